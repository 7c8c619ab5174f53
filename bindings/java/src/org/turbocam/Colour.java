package org.turbocam;

import static org.turbocam.Checks.require;

import java.util.function.Supplier;

/** Chooses a capture's gains and matrix, from what the camera says and the options. */
final class Colour {
  private Colour() {}

  /** {@code estimate} gives gains from the frame itself. */
  static void choose(Capture capture, Conditions shot, Options.Builder options,
      Supplier<float[]> estimate, Call call) {
    boolean relit = options.temperature != null || options.tint != 0;
    if (capture.isMonochrome()) {
      require(!relit && options.gains == null && options.matrix == null,
          "a monochrome frame has no white balance, temperature, tint or matrix");
      return;
    }
    Calibration calibration = shot.calibration;
    Matrix3 matrix = shot.transform;
    float[] gains = shot.gains;
    boolean asShot = gains != null && !options.autoWhiteBalance && options.gains == null;
    if (options.gains != null) {
      gains = options.gains;
    } else if (!asShot) {
      if (!options.autoWhiteBalance)
        call.note("no white balance: it is found from the frame");
      gains = estimate.get();
    }

    if (relit) {
      gains = gainsOf(relight(calibration, neutralOf(gains), matrix, options, call));
    }
    if (calibration != null && (matrix == null || !asShot || relit)) {
      Matrix3 calibrated = calibration.toSrgb(neutralOf(gains));
      if (calibrated != null)
        matrix = calibrated;
    }
    capture.gains = gains.clone();
    if (options.matrix != null) {
      capture.matrix = options.matrix;
    } else if (matrix != null) {
      capture.matrix = matrix.toFloats();
    } else {
      call.note("no colour transform and no usable calibration: the colours are the sensor's");
    }
  }

  /** The neutral under the options' temperature and tint. */
  private static double[] relight(
      Calibration own, double[] neutral, Matrix3 matrix, Options.Builder options, Call call) {
    if (own == null && options.temperature != null) {
      require(matrix != null, "a temperature needs the camera's calibration or its transform");
      call.note("no calibration: the capture's own white balance is taken to be for daylight");
    }
    Calibration calibration = own != null
        ? own
        : Calibration.forDaylight(neutral, matrix == null ? Matrix3.IDENTITY : matrix);
    double[] white = options.temperature == null ? calibration.whiteOf(neutral)
                                                 : Light.blackBody(options.temperature);
    double[] relit = calibration.neutralOf(Light.tinted(white, options.tint));
    require(Calibration.isColourOfLight(relit),
        "that temperature and tint are beyond what the camera's calibration describes");
    return relit;
  }

  /** In RGGB order, with green at 1. */
  static float[] gainsOf(double[] neutral) {
    return new float[] {(float) (neutral[1] / neutral[0]), 1, 1, (float) (neutral[1] / neutral[2])};
  }

  static double[] neutralOf(float[] gains) {
    return new double[] {1.0 / gains[0], 2.0 / ((double) gains[1] + gains[2]), 1.0 / gains[3]};
  }
}
