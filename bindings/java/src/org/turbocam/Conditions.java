package org.turbocam;

/** What Camera2 or a DNG says of a shot, beyond its samples. What is not known is null. */
final class Conditions {
  // For a setting that is not stated, as in the Python package.
  private static final double USUAL_SECONDS = 1.0 / 30;
  private static final int USUAL_ISO = 100;
  private static final double USUAL_F_NUMBER = 2;

  /** In RGGB order. */
  float[] gains;

  /** For those gains. */
  Matrix3 transform;

  Calibration calibration;

  /** The gain that the camera meant to be applied after the raw frame. */
  float boost = 1;

  /** The part of the crop that digital zoom shows. */
  Area zoomed;

  /** As in EXIF. */
  int orientation = 1;

  /** Degrees clockwise that turn the frame upright while the device is in its natural position. */
  Integer sensorRotation;

  boolean facesFront;

  Double seconds;
  Integer iso;
  Double fNumber;
  Double focalLength; // millimetres
  String make;
  String model;
  String date; // as EXIF writes it

  /** Seconds times ISO / 100; NaN if either is missing. */
  double exposure() {
    return seconds == null || iso == null ? Double.NaN : seconds * iso / 100;
  }

  /** The exposure value at ISO 100 that the camera was set for. */
  double lightValue() {
    double aperture = fNumber == null ? USUAL_F_NUMBER : fNumber;
    double time = seconds == null ? USUAL_SECONDS : seconds;
    return Light.stops(aperture * aperture / time * 100 / (iso == null ? USUAL_ISO : iso));
  }

  boolean statesAnySetting() {
    return seconds != null || iso != null || fNumber != null;
  }

  /** Null unless it is a number that a setting can have. */
  static Double setting(Number value) {
    return value != null && value.doubleValue() > 1e-9 && value.doubleValue() < 1e9
        ? Double.valueOf(value.doubleValue())
        : null;
  }
}
