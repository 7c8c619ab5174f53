package org.turbocam;

import java.util.Arrays;

/**
 * A camera's static calibration under one or two lights. Follows "Mapping Camera Color Space to CIE
 * XYZ Space" in the DNG specification. A neutral is the camera's response to white.
 */
final class Calibration {
  /** The white point and the matrix depend on each other, and have settled after so many turns. */
  private static final int TURNS = 12;

  // From a candle to a clear sky, as in the Python package.
  private static final int[] REAL_KELVINS = {2000, 2400, 2850, 3400, 4200, 5200, 6500, 9000, 14000};
  private static final double USUAL_TINT = 8;

  /** The most by which a light's colours may differ on the sensor. */
  private static final double MOST_UNEVEN = 100;

  /** Under one light. Any part may be null. */
  static final class Matrices {
    final Matrix3 colour;
    final Matrix3 forward;
    final Matrix3 unit;
    final int kelvin;

    Matrices(Matrix3 colour, Matrix3 forward, Matrix3 unit, int kelvin) {
      this.colour = colour;
      // Some cameras fill it with the identity, which does not map white to D50.
      boolean mapsWhite =
          forward != null && !forward.isIdentity() && isPositive(forward.apply(1, 1, 1));
      this.forward = mapsWhite ? forward : null;
      this.unit = unit == null ? Matrix3.IDENTITY : unit;
      this.kelvin = kelvin;
    }
  }

  private final Matrices first;
  private final Matrices second;

  private Calibration(Matrices first, Matrices second) {
    this.first = first.colour == null ? second : first;
    this.second = second.colour == null ? first : second;
  }

  /** Null if neither has a colour matrix, or if they give no real light a colour. */
  static Calibration of(Matrices first, Matrices second) {
    if (first.colour == null && second.colour == null)
      return null;
    Calibration calibration = new Calibration(first, second);
    return calibration.toSrgb(calibration.neutralOf(Light.D65)) == null ? null : calibration;
  }

  /** The one under which D65 gives this neutral and this matrix. */
  static Calibration forDaylight(double[] neutral, Matrix3 toSrgb) {
    Matrix3 forward = Light.SRGB_TO_XYZ_D50.times(toSrgb);
    Matrix3 colour =
        Matrix3.diagonal(neutral).times(forward.inverse()).times(Light.adaptationToD50(Light.D65));
    Matrices only = new Matrices(colour, forward, null, 0);
    return new Calibration(only, only);
  }

  /** Linear in inverse temperature. */
  private Matrices under(double[] white) {
    double share = 0;
    if (first.kelvin > 0 && second.kelvin > 0 && first.kelvin != second.kelvin) {
      double start = 1.0 / first.kelvin;
      share = (1 / Light.temperatureOf(white) - start) / (1.0 / second.kelvin - start);
      share = Math.max(0, Math.min(share, 1));
    }
    return new Matrices(mixed(first.colour, second.colour, share),
        mixed(first.forward, second.forward, share), mixed(first.unit, second.unit, share), 0);
  }

  private static Matrix3 mixed(Matrix3 first, Matrix3 second, double share) {
    return first == null ? second : second == null ? first : first.towards(second, share);
  }

  private Matrix3 xyzToCamera(double[] white) {
    Matrices here = under(white);
    return here.unit.times(here.colour);
  }

  double[] neutralOf(double[] white) {
    return xyzToCamera(white).apply(white);
  }

  /** The lights of turbocam_capture; null if no two of them get a colour. */
  float[] realLights() {
    float[] lights = new float[2 * REAL_KELVINS.length];
    int count = 0;
    for (int kelvin : REAL_KELVINS) {
      double[] neutral = neutralOf(Light.tinted(Light.blackBody(kelvin), USUAL_TINT));
      if (isColourOfLight(neutral)) {
        lights[count++] = (float) (neutral[0] / neutral[1]);
        lights[count++] = (float) (neutral[2] / neutral[1]);
      }
    }
    return count < 4 ? null : Arrays.copyOf(lights, count);
  }

  static boolean isColourOfLight(double[] neutral) {
    double least = Math.min(neutral[0], Math.min(neutral[1], neutral[2]));
    return least * MOST_UNEVEN > Math.max(neutral[0], Math.max(neutral[1], neutral[2]))
        && least > 0;
  }

  double[] whiteOf(double[] neutral) {
    double[] white = Light.D50;
    for (int turn = 0; turn < TURNS; turn++) white = xyzToCamera(white).inverse().apply(neutral);
    return white;
  }

  /** From white-balanced camera RGB to linear sRGB; null if the neutral is no colour of light. */
  Matrix3 toSrgb(double[] neutral) {
    try {
      Matrix3 matrix = keepingWhite(neutral);
      return matrix != null && Checks.areWithin(matrix.toFloats(), -1000, 1000) ? matrix : null;
    } catch (IllegalArgumentException singular) {
      return null;
    }
  }

  private Matrix3 keepingWhite(double[] asShot) {
    double[] white = whiteOf(asShot);
    double[] neutral = asShot;
    Matrices here = under(white);
    Matrix3 toXyz;
    if (here.forward == null) {
      // A light that the eye cannot adapt to, such as a sodium lamp, gets the nearest one's matrix.
      Matrix3 toCamera = xyzToCamera(white);
      white = Light.adaptable(white);
      neutral = toCamera.apply(white);
      toXyz = Light.adaptationToD50(white).times(toCamera.inverse());
    } else {
      Matrix3 toReference = here.unit.inverse();
      Matrix3 balance = Matrix3.diagonal(toReference.apply(neutral)).inverse();
      toXyz = here.forward.times(balance).times(toReference);
    }
    Matrix3 matrix = Light.SRGB_TO_XYZ_D50.inverse().times(toXyz).times(Matrix3.diagonal(neutral));
    double[] rowSums = matrix.apply(1, 1, 1);
    return isPositive(rowSums) ? Matrix3.diagonal(rowSums).inverse().times(matrix) : null;
  }

  static boolean isPositive(double[] colour) {
    return colour[0] > 0 && colour[1] > 0 && colour[2] > 0;
  }
}
