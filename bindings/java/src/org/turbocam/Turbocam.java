package org.turbocam;

import static org.turbocam.Checks.present;
import static org.turbocam.Checks.require;

import android.graphics.Bitmap;
import android.hardware.camera2.CameraCharacteristics;
import android.hardware.camera2.CaptureResult;
import android.media.Image;
import android.os.Build;
import java.nio.ByteBuffer;
import java.util.List;

/**
 * Turns Camera2's raw frames into clean Bitmaps, and denoises Bitmaps and video.
 *
 * <pre>{@code
 * try (Turbocam turbocam = new Turbocam()) {
 *   Bitmap picture = turbocam.develop(image, characteristics, result);
 * }
 * }</pre>
 *
 * <p>Keep one for a whole camera session, since it holds tables and working memory, and close it to
 * free them. Its calls block, so make them off the main thread, and do not close an Image or
 * recycle a Bitmap while a call reads it.
 *
 * <p>Bad input throws {@link IllegalArgumentException}, or for null {@link NullPointerException}. A
 * call after {@link #close}, or during another thread's call, throws {@link IllegalStateException}.
 * Separate objects can work at the same time.
 */
public final class Turbocam implements AutoCloseable {
  final Engine engine = new Engine();

  /** The one that the native side holds. Touched only inside the engine's calls. */
  Burst burst;

  /** Loads the native library, if need be. */
  public Turbocam() {}

  /** Sets the threads for all later calls in this process; 0, the default, is one for each core. */
  public static void setThreads(int count) {
    require(count >= 0 && count <= 256, "threads must be within 0 to 256, not " + count);
    Native.setThreads(count);
  }

  /** Develops a raw frame with {@link Options#DEFAULT}. */
  public Bitmap develop(Image image, CameraCharacteristics characteristics, CaptureResult result) {
    return develop(image, characteristics, result, Options.DEFAULT);
  }

  /**
   * Develops a raw frame, which is read where it lies.
   *
   * @param image of RAW_SENSOR, RAW10 or RAW12
   * @param characteristics of the camera that took it; of a logical camera, the physical one's
   * @param result of that capture
   * @return an upright, opaque ARGB_8888 picture of the sensor's active array
   */
  public Bitmap develop(
      Image image, CameraCharacteristics characteristics, CaptureResult result, Options options) {
    Options.Builder values = present("options", options).values;
    return engine.run((handle, notes) -> {
      Shot shot = new Shot(handle, image, new Metadata(characteristics, result), values, notes);
      shot.chooseColour(handle, values, notes);
      return Shot.develop(handle, shot.frame, shot.capture, shot.metadata, values, notes);
    });
  }

  /** Begins a burst with {@link Options#DEFAULT}. */
  public Burst beginBurst(CameraCharacteristics characteristics) {
    return beginBurst(characteristics, Options.DEFAULT);
  }

  /** Begins a burst of frames with the same exposure, and drops any earlier burst. */
  public Burst beginBurst(CameraCharacteristics characteristics, Options options) {
    return engine.run((handle, notes) -> burst = new Burst(this, characteristics, options, false));
  }

  /** Begins a bracket with {@link Options#DEFAULT}. */
  public Burst beginBracket(CameraCharacteristics characteristics) {
    return beginBracket(characteristics, Options.DEFAULT);
  }

  /**
   * Begins a burst whose exposures lie up to 8 stops apart, and drops any earlier burst. Add its
   * frames from the darkest to the brightest.
   */
  public Burst beginBracket(CameraCharacteristics characteristics, Options options) {
    return engine.run((handle, notes) -> burst = new Burst(this, characteristics, options, true));
  }

  /** Denoises a finished picture with {@link Options#DEFAULT}. */
  public Bitmap denoise(Bitmap noisy) {
    return denoise(noisy, Options.DEFAULT);
  }

  /**
   * Denoises a finished picture, whose noise is found from the picture itself. Of the options only
   * the method, strength, sigma, steadiness and temporal apply.
   *
   * @param noisy of ARGB_8888
   * @return a new Bitmap with the same alpha, colour space, density and gain map
   */
  public Bitmap denoise(Bitmap noisy, Options options) {
    require(!present("noisy", noisy).isRecycled(), "the Bitmap has been recycled");
    Bitmap.Config config = noisy.getConfig();
    require(config == Bitmap.Config.ARGB_8888, "the Bitmap must be ARGB_8888, not " + config);
    Denoiser denoiser = new Denoiser(present("options", options).values);
    return engine.run((handle, notes) -> {
      Bitmap clean = Bitmap.createBitmap(
          noisy.getWidth(), noisy.getHeight(), config, noisy.hasAlpha(), noisy.getColorSpace());
      if (noisy.hasAlpha())
        clean.setPremultiplied(noisy.isPremultiplied());
      clean.setDensity(noisy.getDensity());
      Native.denoiseBitmap(handle, noisy, denoiser, clean);
      if (Build.VERSION.SDK_INT >= Build.VERSION_CODES.UPSIDE_DOWN_CAKE) {
        Shot.Api34.shareGainMap(noisy, clean);
      }
      return clean;
    });
  }

  /**
   * Denoises a frame of YUV_420_888 into another of its size, such as an ImageWriter's or an
   * encoder's. The options apply as for a Bitmap.
   */
  public void denoise(Image noisy, Image clean, Options options) {
    denoise(new VideoFrame("noisy", noisy), new VideoFrame("clean", clean), options);
  }

  /**
   * Denoises a frame of YUV_420_888 into NV21 without padding.
   *
   * @param nv21 a direct buffer, which is filled from its position; that does not move
   */
  public void denoise(Image noisy, ByteBuffer nv21, Options options) {
    VideoFrame frame = new VideoFrame("noisy", noisy);
    denoise(frame, new VideoFrame(nv21, frame.width, frame.height), options);
  }

  private void denoise(VideoFrame noisy, VideoFrame clean, Options options) {
    require(!clean.isReadOnly(), "the output is read-only");
    Denoiser denoiser = new Denoiser(present("options", options).values);
    engine.run((handle, notes) -> {
      Native.denoiseVideo(handle, noisy, denoiser, clean);
      return null;
    });
  }

  /** Returns what the last call had to estimate or leave out, in words for a log. */
  public List<String> getNotes() {
    return engine.notes();
  }

  /** Frees the native memory. A call that another thread is making still ends as usual. */
  @Override
  public void close() {
    engine.close();
  }
}
