package org.turbocam;

import static android.hardware.camera2.CameraCharacteristics.SENSOR_CALIBRATION_TRANSFORM1;
import static android.hardware.camera2.CameraCharacteristics.SENSOR_CALIBRATION_TRANSFORM2;
import static android.hardware.camera2.CameraCharacteristics.SENSOR_COLOR_TRANSFORM1;
import static android.hardware.camera2.CameraCharacteristics.SENSOR_COLOR_TRANSFORM2;
import static android.hardware.camera2.CameraCharacteristics.SENSOR_FORWARD_MATRIX1;
import static android.hardware.camera2.CameraCharacteristics.SENSOR_FORWARD_MATRIX2;
import static android.hardware.camera2.CameraCharacteristics.SENSOR_REFERENCE_ILLUMINANT1;
import static android.hardware.camera2.CameraCharacteristics.SENSOR_REFERENCE_ILLUMINANT2;

import android.hardware.camera2.CameraCharacteristics;
import android.hardware.camera2.params.ColorSpaceTransform;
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
  private static final class Matrices {
    final Matrix3 colour;
    final Matrix3 forward;
    final Matrix3 unit;
    final int kelvin;

    Matrices(Matrix3 colour, Matrix3 forward, Matrix3 unit, int kelvin) {
      this.colour = colour;
      this.forward = forward;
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

  /** Null if the camera has none. */
  static Calibration of(CameraCharacteristics camera) {
    Matrices first = new Matrices(matrixOf(camera.get(SENSOR_COLOR_TRANSFORM1)),
        matrixOf(camera.get(SENSOR_FORWARD_MATRIX1)),
        matrixOf(camera.get(SENSOR_CALIBRATION_TRANSFORM1)),
        Light.kelvinOf(camera.get(SENSOR_REFERENCE_ILLUMINANT1)));
    Matrices second = new Matrices(matrixOf(camera.get(SENSOR_COLOR_TRANSFORM2)),
        matrixOf(camera.get(SENSOR_FORWARD_MATRIX2)),
        matrixOf(camera.get(SENSOR_CALIBRATION_TRANSFORM2)),
        Light.kelvinOf(camera.get(SENSOR_REFERENCE_ILLUMINANT2)));
    return first.colour == null && second.colour == null ? null : new Calibration(first, second);
  }

  /** The one under which D65 gives this neutral and this matrix. */
  static Calibration forDaylight(double[] neutral, Matrix3 toSrgb) {
    Matrix3 forward = Light.SRGB_TO_XYZ_D50.times(toSrgb);
    Matrix3 colour =
        Matrix3.diagonal(neutral).times(forward.inverse()).times(Light.adaptationToD50(Light.D65));
    Matrices only = new Matrices(colour, forward, null, 0);
    return new Calibration(only, only);
  }

  /** Null for a key that is missing, or that the camera has filled with zeros. */
  static Matrix3 matrixOf(ColorSpaceTransform transform) {
    if (transform == null)
      return null;
    double[] values = new double[9];
    for (int i = 0; i < 9; i++) values[i] = transform.getElement(i % 3, i / 3).doubleValue();
    Matrix3 matrix = new Matrix3(values);
    return matrix.isInvertible() ? matrix : null;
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
  Matrix3 toSrgb(double[] asShot) {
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
