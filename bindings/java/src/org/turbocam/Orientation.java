package org.turbocam;

/** EXIF's orientations, 1 to 8. */
final class Orientation {
  private static final int[] BY_QUARTER_TURNS = {1, 6, 3, 8};
  private static final int[] MIRRORED = {0, 2, 1, 4, 3, 6, 5, 8, 7};

  private Orientation() {}

  /** Degrees clockwise, to the nearest quarter turn. */
  static int turnedBy(int degrees) {
    return BY_QUARTER_TURNS[Math.floorMod(Math.round(degrees / 90f), 4)];
  }

  static int of(Conditions shot, Options.Builder options, Call call) {
    int upright = shot.orientation;
    if (options.rotation != null) {
      upright = turnedBy(options.rotation);
    } else if (options.deviceOrientation != null && shot.sensorRotation == null) {
      call.note(
          "deviceOrientation is not applied: the frame does not say how its sensor is mounted");
    } else if (options.deviceOrientation != null) {
      upright =
          turnedBy(shot.sensorRotation + (shot.facesFront ? -1 : 1) * options.deviceOrientation);
    }
    return options.mirrored ? MIRRORED[upright] : upright;
  }
}
