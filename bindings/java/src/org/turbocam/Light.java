package org.turbocam;

/** The colours of lights, as CIE XYZ. */
final class Light {
  static final Matrix3 SRGB_TO_XYZ_D50 = new Matrix3(0.4360747, 0.3850649, 0.1430804, 0.2225045,
      0.7168786, 0.0606169, 0.0139322, 0.0971045, 0.7141733);
  static final double[] D50 = SRGB_TO_XYZ_D50.apply(1, 1, 1);
  static final double[] D65 = {0.95047, 1, 1.08883};

  private static final Matrix3 BRADFORD =
      new Matrix3(0.8951, 0.2664, -0.1614, -0.7502, 1.7135, 0.0367, 0.0389, -0.0685, 1.0296);

  /** As in Adobe's DNG SDK, and so in most editors. */
  private static final double TINTS_PER_UV = 3000;

  /** The weakest cone's response to a candle, as a share of the strongest's. */
  private static final double LEAST_CONE = 0.09;

  /** By EXIF's LightSource code, which Camera2 uses too; 0 where it names no temperature. */
  private static final int[] KELVINS = {0, 5500, 4150, 2850, 5500, 0, 0, 0, 0, 5500, 6500, 7500,
      6400, 5050, 4150, 3525, 2925, 2850, 5500, 6500, 5500, 6500, 7500, 5000, 3200};

  private Light() {}

  /** 0 if unknown. */
  static int kelvinOf(Number illuminant) {
    int code = illuminant == null ? 0 : illuminant.intValue();
    return code >= 0 && code < KELVINS.length ? KELVINS[code] : 0;
  }

  /** A colour in the CIE 1960 plane. */
  private static final class Uv {
    final double u;
    final double v;

    Uv(double u, double v) {
      this.u = u;
      this.v = v;
    }

    static Uv of(double[] xyz) {
      double sum = Math.max(xyz[0] + 15 * xyz[1] + 3 * xyz[2], 1e-12);
      return new Uv(4 * xyz[0] / sum, 6 * xyz[1] / sum);
    }

    /** Krystek's approximation (1985). */
    static Uv ofBlackBody(double t) {
      return new Uv((0.860117757 + 1.54118254e-4 * t + 1.28641212e-7 * t * t)
              / (1 + 8.42420235e-4 * t + 7.08145163e-7 * t * t),
          (0.317398726 + 4.22806245e-5 * t + 4.20481691e-8 * t * t)
              / (1 - 2.89741816e-5 * t + 1.61456053e-7 * t * t));
    }

    double[] xyz() {
      return new double[] {1.5 * u / v, 1, (2 - u / 2 - 5 * v) / v};
    }
  }

  static double[] blackBody(double kelvin) {
    return Uv.ofBlackBody(kelvin).xyz();
  }

  /** Of the nearest black body. */
  static double temperatureOf(double[] white) {
    Uv own = Uv.of(white);
    double best = 0;
    double nearest = Double.POSITIVE_INFINITY;
    for (double mired = 50; mired < 700; mired += 0.25) {
      Uv body = Uv.ofBlackBody(1e6 / mired);
      double distance = Math.hypot(body.u - own.u, body.v - own.v);
      if (distance < nearest) {
        nearest = distance;
        best = 1e6 / mired;
      }
    }
    return best;
  }

  /** Moved across the line of black bodies, towards green. */
  static double[] tinted(double[] white, double tint) {
    double kelvin = temperatureOf(white);
    Uv hotter = Uv.ofBlackBody(1.01 * kelvin);
    Uv cooler = Uv.ofBlackBody(0.99 * kelvin);
    Uv along = new Uv(cooler.u - hotter.u, cooler.v - hotter.v);
    double step = tint / TINTS_PER_UV / Math.hypot(along.u, along.v);
    Uv own = Uv.of(white);
    return new Uv(own.u - along.v * step, own.v + along.u * step).xyz();
  }

  /** The white itself, or mixed with as much daylight as it takes to stir all three cones. */
  static double[] adaptable(double[] white) {
    double[] cones = BRADFORD.apply(white);
    double[] daylight = BRADFORD.apply(D50);
    int strongest = cones[0] >= Math.max(cones[1], cones[2]) ? 0 : cones[1] >= cones[2] ? 1 : 2;
    double added = 0;
    for (int cone = 0; cone < 3; cone++) {
      double lacking = LEAST_CONE * cones[strongest] - cones[cone];
      added = Math.max(added, lacking / (daylight[cone] - LEAST_CONE * daylight[strongest]));
    }
    return new double[] {
        white[0] + added * D50[0], white[1] + added * D50[1], white[2] + added * D50[2]};
  }

  static double stops(double factor) {
    return Math.log(factor) / Math.log(2);
  }

  /** Bradford's, on XYZ. */
  static Matrix3 adaptationToD50(double[] white) {
    Matrix3 ratios = Matrix3.diagonal(BRADFORD.apply(D50))
                         .times(Matrix3.diagonal(BRADFORD.apply(white)).inverse());
    return BRADFORD.inverse().times(ratios).times(BRADFORD);
  }
}
