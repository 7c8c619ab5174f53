package org.turbocam;

import android.graphics.Bitmap;
import android.graphics.ColorSpace;
import android.graphics.Gainmap;
import android.media.Image;
import android.os.Build;
import java.util.List;

/** A raw frame with everything that developing it takes. */
final class Shot {
  // The most stops that the automatic look adds. A camera that was set for the dark was in the
  // dark, and the picture should still show that. These are the Python package's numbers.
  private static final double NIGHT_LIGHT_VALUE = 0;
  private static final double STOPS_AT_NIGHT = 1.75;
  private static final double DUSK_LIGHT_VALUE = 4;
  private static final double STOPS_FROM_DUSK = 5;

  // EXIF's orientations, by quarter turns clockwise.
  private static final int[] TURNED = {1, 6, 3, 8};
  private static final int[] TURNED_AND_MIRRORED = {2, 5, 4, 7};

  final RawFrame frame;
  final Metadata metadata;

  /** Without the look. */
  final Capture capture;

  /** Reads the keys, and estimates the noise if they do not give it. */
  Shot(long engine, Image image, Metadata metadata, Options.Builder options, List<String> notes) {
    this.metadata = metadata;
    frame = new RawFrame(Checks.present("image", image), metadata.activeArray());
    capture = metadata.capture(frame, notes);
    if (options.shotNoise != null) {
      capture.shot = options.shotNoise.clone();
      capture.read = options.readNoise.clone();
    } else if (!metadata.copyNoiseTo(capture)) {
      notes.add("no noise profile: the noise is found from the frame");
      Native.estimate(engine, frame, capture, false);
    }
  }

  void chooseColour(long engine, Options.Builder options, List<String> notes) {
    Colour.choose(capture, metadata, options, () -> estimatedGains(engine), notes);
  }

  private float[] estimatedGains(long engine) {
    Capture trial = capture.copy();
    Matrix3 matrix = metadata.transform();
    Calibration calibration = metadata.calibration();
    if (matrix == null && calibration != null) {
      matrix = calibration.toSrgb(calibration.neutralOf(Light.D65));
    }
    if (matrix != null)
      trial.matrix = matrix.toFloats();
    trial.lights = calibration == null ? null : Table.ofPairs(calibration.realLights());
    Native.estimate(engine, frame, trial, true);
    return trial.gains;
  }

  /** A null frame is the engine's merged one. */
  static Bitmap develop(long engine, RawFrame frame, Capture plain, Metadata metadata,
      Options.Builder options, List<String> notes) {
    Capture capture = withLook(plain, metadata, options);
    int width = capture.pictureWidth();
    int height = capture.pictureHeight();
    ColorSpace space = ColorSpace.get(options.space.named());
    Bitmap picture = Bitmap.createBitmap(width, height, Bitmap.Config.ARGB_8888, false, space);
    Bitmap gains = null;
    if (options.headroom > 0 && Build.VERSION.SDK_INT >= Build.VERSION_CODES.UPSIDE_DOWN_CAKE) {
      gains = Bitmap.createBitmap(width, height, Bitmap.Config.ALPHA_8);
    } else if (options.headroom > 0) {
      notes.add("the gain map is left out: it needs Android 14");
    }
    Denoiser denoiser = new Denoiser(options);
    float ratio =
        Native.develop(engine, frame, capture, denoiser, picture, gains, options.headroom);
    if (gains != null)
      Api34.attach(picture, gains, ratio);
    return picture;
  }

  private static Capture withLook(Capture plain, Metadata metadata, Options.Builder options) {
    Capture capture = plain.copy();
    boolean autoLook = options.curve == null && options.tone == Options.Tone.AUTO;
    capture.localTone = autoLook;
    capture.rollOff = autoLook;
    capture.tone = Table.ofPairs(options.curve != null ? options.curve : options.tone.points());
    if (options.exposure != null) {
      capture.exposure = (float) Math.pow(2, options.exposure);
    } else if (autoLook) {
      capture.exposure *= metadata.boost();
      // The frame was exposed that much less than was metered.
      double held = Math.max(Light.stops(capture.exposure), 0);
      capture.autoExposure = mostStops(metadata.lightValue() - held);
    } else {
      capture.exposure = 1;
    }
    capture.sharpness = autoLook ? options.sharpness : 0;
    capture.brightness = options.brightness;
    capture.contrast = options.contrast;
    capture.saturation = options.saturation;
    capture.lut = options.lut;
    capture.scale = options.scale;
    capture.space = options.space.code;
    int degrees = options.rotation != null ? options.rotation : metadata.rotation();
    int turns = Math.floorMod(Math.round(degrees / 90f), 4);
    capture.orientation = (options.mirrored ? TURNED_AND_MIRRORED : TURNED)[turns];
    if (options.subject != null)
      capture.subject = options.subject.beforeTurning(capture.orientation).pixelsIn(capture.crop);
    return capture;
  }

  private static float mostStops(double lightValue) {
    if (Double.isNaN(lightValue))
      return (float) STOPS_FROM_DUSK;
    double share = (lightValue - NIGHT_LIGHT_VALUE) / (DUSK_LIGHT_VALUE - NIGHT_LIGHT_VALUE);
    share = Math.max(0, Math.min(share, 1));
    return (float) (STOPS_AT_NIGHT + share * (STOPS_FROM_DUSK - STOPS_AT_NIGHT));
  }

  /** A class of its own, so that older versions of Android never look for Gainmap. */
  static final class Api34 {
    private Api34() {}

    static void attach(Bitmap picture, Bitmap gains, float ratio) {
      Gainmap map = new Gainmap(gains);
      map.setRatioMin(1, 1, 1);
      map.setRatioMax(ratio, ratio, ratio);
      map.setGamma(1, 1, 1);
      map.setEpsilonSdr(0, 0, 0);
      map.setEpsilonHdr(0, 0, 0);
      map.setMinDisplayRatioForHdrTransition(1);
      map.setDisplayRatioForFullHdr(ratio);
      picture.setGainmap(map);
    }

    static void shareGainMap(Bitmap from, Bitmap to) {
      if (from.hasGainmap())
        to.setGainmap(from.getGainmap());
    }
  }
}
