package org.turbocam;

/** A raw frame, and what is known of it. */
final class Shot {
  final RawFrame frame;
  final Conditions conditions;

  /** Without the look. */
  final Capture capture;

  private final boolean statesNoise;

  Shot(RawFrame frame, Capture capture, Conditions conditions, boolean statesNoise) {
    this.frame = frame;
    this.capture = capture;
    this.conditions = conditions;
    this.statesNoise = statesNoise;
  }

  /** With one pixel for each square group under a colour filter. This one is used up. */
  Shot binned(Call call, int side) {
    Checks.require(Math.min(frame.width, frame.height) >= side, "the frame is too small to bin");
    call.note(
        "a Quad Bayer mosaic: each " + side + "x" + side + " pixels of one colour are binned");
    RawFrame means = frame.binned(call, side);
    capture.crop = means.shrunk(capture.crop, side);
    if (capture.subject[2] > 0)
      capture.subject = means.shrunk(capture.subject, side);
    float[] black = capture.black;
    float mean = (float) (((double) black[0] + black[1] + black[2] + black[3]) / 4);
    capture.black = new float[] {mean, mean, mean, mean};
    for (int colour = 0; colour < 3; colour++) {
      capture.shot[colour] /= side * side;
      capture.read[colour] /= side * side;
    }
    return new Shot(means, capture, conditions, statesNoise);
  }

  /** The options' noise, or else the stated one, or else an estimate. */
  void chooseNoise(Call call, Options.Builder options) {
    if (options.shotNoise != null) {
      capture.shot = options.shotNoise.clone();
      capture.read = options.readNoise.clone();
    } else if (!statesNoise) {
      call.note("no noise profile: the noise is found from the frame");
      Native.estimate(call.engine, frame, capture, false);
    }
  }

  void chooseColour(Call call, Options.Builder options) {
    Colour.choose(capture, conditions, options, () -> estimatedGains(call), call);
  }

  private float[] estimatedGains(Call call) {
    Capture trial = capture.copy();
    Matrix3 matrix = conditions.transform;
    Calibration calibration = conditions.calibration;
    if (matrix == null && calibration != null) {
      double[] neutral = conditions.gains == null ? calibration.neutralOf(Light.D65)
                                                  : Colour.neutralOf(conditions.gains);
      matrix = calibration.toSrgb(neutral);
    }
    if (matrix != null)
      trial.matrix = matrix.toFloats();
    trial.lights = calibration == null ? null : Table.ofPairs(calibration.realLights());
    Native.estimate(call.engine, frame, trial, true);
    return trial.gains;
  }
}
