package org.turbocam;

import android.graphics.Bitmap;
import android.graphics.ColorSpace;
import android.os.Build;

/** From a shot and the options' look to a Bitmap. */
final class Rendering {
  // The most stops that the automatic look adds. A camera that was set for the dark was in the
  // dark, and the picture should still show that. These are the Python package's numbers.
  private static final double NIGHT_LIGHT_VALUE = 0;
  private static final double STOPS_AT_NIGHT = 1.75;
  private static final double DUSK_LIGHT_VALUE = 4;
  private static final double STOPS_FROM_DUSK = 5;

  private static final boolean HAS_GAIN_MAPS =
      Build.VERSION.SDK_INT >= Build.VERSION_CODES.UPSIDE_DOWN_CAKE;

  private Rendering() {}

  /** A null frame is the engine's merged one. {@code reuse} may be null. */
  static Bitmap develop(Call call, RawFrame frame, Capture plain, Conditions conditions,
      Options.Builder options, Bitmap reuse) {
    Capture capture = withLook(plain, conditions, options);
    frame(capture, conditions, options, call);
    int width = capture.pictureWidth();
    int height = capture.pictureHeight();
    Bitmap picture = bitmapOf(width, height, ColorSpace.get(options.space.named()), reuse, call);
    Bitmap gains = null;
    if (options.headroom > 0 && HAS_GAIN_MAPS) {
      gains = Bitmap.createBitmap(width, height, Bitmap.Config.ALPHA_8);
    } else if (options.headroom > 0) {
      call.note("the gain map is left out: it needs Android 14");
    }
    float ratio = Native.develop(call.engine, call.watch, frame, capture, new Denoiser(options),
        picture, gains, options.headroom);
    if (gains != null)
      GainMaps.attach(picture, gains, ratio);
    return picture;
  }

  private static Bitmap bitmapOf(int width, int height, ColorSpace space, Bitmap reuse, Call call) {
    if (reuse != null && !reuse.isRecycled() && reuse.isMutable() && reuse.getWidth() == width
        && reuse.getHeight() == height && reuse.getConfig() == Bitmap.Config.ARGB_8888
        && space.equals(reuse.getColorSpace())) {
      reuse.setHasAlpha(false);
      if (HAS_GAIN_MAPS)
        GainMaps.remove(reuse);
      return reuse;
    }
    if (reuse != null) {
      call.note("the Bitmap is not reused: it must be mutable ARGB_8888 of " + width + "x" + height
          + ", in " + space.getName());
    }
    return Bitmap.createBitmap(width, height, Bitmap.Config.ARGB_8888, false, space);
  }

  private static void frame(Capture capture, Conditions shot, Options.Builder options, Call call) {
    Area shown = options.zoom == null ? shot.zoomed : Area.WHOLE.shrunk(options.zoom);
    if (shown != null)
      capture.crop = shown.pixelsIn(capture.crop);
    capture.scale = options.scale;
    capture.orientation = Orientation.of(shot, options, call);
    if (options.subject != null)
      capture.subject = options.subject.beforeTurning(capture.orientation).pixelsIn(capture.crop);
  }

  private static Capture withLook(Capture plain, Conditions shot, Options.Builder options) {
    Capture capture = plain.copy();
    boolean autoLook = options.curve == null && options.tone == Options.Tone.AUTO;
    capture.localTone = autoLook;
    capture.rollOff = autoLook;
    capture.tone = Table.ofPairs(options.curve != null ? options.curve : options.tone.points());
    if (options.exposure != null) {
      capture.exposure = (float) Math.pow(2, options.exposure);
    } else if (autoLook) {
      capture.exposure *= shot.boost;
      // The frame was exposed that much less than was metered.
      double held = shot.statesAnySetting() ? Math.max(Light.stops(capture.exposure), 0) : 0;
      capture.autoExposure = mostStops(shot.lightValue() - held);
    } else {
      capture.exposure = 1;
    }
    capture.sharpness = autoLook ? options.sharpness : 0;
    capture.brightness = options.brightness;
    capture.contrast = options.contrast;
    capture.saturation = options.saturation;
    capture.lut = options.lut;
    capture.space = options.space.code;
    return capture;
  }

  private static float mostStops(double lightValue) {
    double share = (lightValue - NIGHT_LIGHT_VALUE) / (DUSK_LIGHT_VALUE - NIGHT_LIGHT_VALUE);
    share = Math.max(0, Math.min(share, 1));
    return (float) (STOPS_AT_NIGHT + share * (STOPS_FROM_DUSK - STOPS_AT_NIGHT));
  }
}
