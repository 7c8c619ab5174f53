package org.turbocam;

import android.hardware.camera2.CameraCharacteristics;
import android.hardware.camera2.CaptureResult;
import android.hardware.camera2.params.ColorSpaceTransform;
import android.hardware.camera2.params.RggbChannelVector;
import android.util.Rational;

/** The white balance, transform and calibration in Camera2's keys. */
final class Camera2Colour {
  /** Of a gain, or an entry of the transform: several times what any known sensor needs. */
  private static final float LARGEST = 64;

  private Camera2Colour() {}

  /** Gains of 1 and an identity transform are what a camera reports when it has nothing to say. */
  static void read(Keys keys, Conditions into) {
    into.calibration = calibration(keys);
    RggbChannelVector applied =
        keys.get(CaptureResult.COLOR_CORRECTION_GAINS, gains -> areGains(gainsOf(gains)));
    into.gains = applied == null ? null : gainsOf(applied);
    if (into.gains != null && Checks.areWithin(into.gains, 1, 1)) {
      keys.note("COLOR_CORRECTION_GAINS are all 1, and are taken for a placeholder");
      into.gains = null;
    }
    if (into.gains == null) {
      Rational[] neutral = keys.get(CaptureResult.SENSOR_NEUTRAL_COLOR_POINT,
          point -> point.length == 3 && areGains(gainsOf(point)));
      into.gains = neutral == null ? null : gainsOf(neutral);
    }

    into.transform = matrixOf(
        keys.get(CaptureResult.COLOR_CORRECTION_TRANSFORM, own -> isTransform(matrixOf(own))));
    if (into.transform != null && into.transform.isIdentity() && into.calibration != null) {
      keys.note("COLOR_CORRECTION_TRANSFORM is the identity, and is taken for a placeholder");
      into.transform = null;
    }
  }

  private static Calibration calibration(Keys keys) {
    return Calibration.of(
        new Calibration.Matrices(matrixOf(keys.get(CameraCharacteristics.SENSOR_COLOR_TRANSFORM1)),
            matrixOf(keys.get(CameraCharacteristics.SENSOR_FORWARD_MATRIX1)),
            matrixOf(keys.get(CameraCharacteristics.SENSOR_CALIBRATION_TRANSFORM1)),
            Light.kelvinOf(keys.get(CameraCharacteristics.SENSOR_REFERENCE_ILLUMINANT1))),
        new Calibration.Matrices(matrixOf(keys.get(CameraCharacteristics.SENSOR_COLOR_TRANSFORM2)),
            matrixOf(keys.get(CameraCharacteristics.SENSOR_FORWARD_MATRIX2)),
            matrixOf(keys.get(CameraCharacteristics.SENSOR_CALIBRATION_TRANSFORM2)),
            Light.kelvinOf(keys.get(CameraCharacteristics.SENSOR_REFERENCE_ILLUMINANT2))));
  }

  private static float[] gainsOf(RggbChannelVector vector) {
    float[] gains = new float[4];
    vector.copyTo(gains, 0);
    return gains;
  }

  private static float[] gainsOf(Rational[] neutral) {
    return Colour.gainsOf(new double[] {
        neutral[0].doubleValue(), neutral[1].doubleValue(), neutral[2].doubleValue()});
  }

  private static boolean areGains(float[] gains) {
    return Checks.areWithin(gains, 1 / LARGEST, LARGEST);
  }

  private static boolean isTransform(Matrix3 matrix) {
    return matrix != null && Checks.areWithin(matrix.toFloats(), -LARGEST, LARGEST)
        && Calibration.isPositive(matrix.apply(1, 1, 1));
  }

  /** Null for a key that is missing, or that the camera has filled with zeros. */
  private static Matrix3 matrixOf(ColorSpaceTransform transform) {
    if (transform == null)
      return null;
    double[] values = new double[9];
    for (int i = 0; i < 9; i++) values[i] = transform.getElement(i % 3, i / 3).doubleValue();
    return Matrix3.ifInvertible(values);
  }
}
