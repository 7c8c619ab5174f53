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
import java.util.function.Function;
import org.jspecify.annotations.NullMarked;
import org.jspecify.annotations.Nullable;

/**
 * Turns Camera2's raw frames and Android's DNGs into clean Bitmaps, and denoises Bitmaps and video.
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
@NullMarked
public final class Turbocam implements AutoCloseable {
  /** Follows a call. */
  public interface ProgressListener {
    /**
     * Is called many times a second on the thread that made the call, which it should not hold up.
     *
     * @param share an estimate that rises from 0 to 1
     */
    void onProgress(float share);
  }

  final Engine engine = new Engine();

  /** The one that the native side holds. Touched only while the engine is idle or in its calls. */
  @Nullable Burst burst;

  /** Of the last picture. */
  volatile @Nullable Conditions developed;

  /** Loads the native library, if need be. */
  public Turbocam() {}

  /** Returns whether the native library is there for this device's processor. It never throws. */
  public static boolean isSupported() {
    try {
      Native.destroy(Native.create());
      return true;
    } catch (LinkageError missing) {
      return false;
    }
  }

  /** Returns whether, in addition, this camera gives raw frames that can be developed. */
  public static boolean isSupported(CameraCharacteristics characteristics) {
    return Camera2.givesRaw(present("characteristics", characteristics)) && isSupported();
  }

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
   * @return an upright, opaque ARGB_8888 picture of the active array, under the capture's zoom
   */
  public Bitmap develop(
      Image image, CameraCharacteristics characteristics, CaptureResult result, Options options) {
    return develop(image, characteristics, result, options, null);
  }

  /**
   * The same, into a Bitmap that is no longer needed.
   *
   * @param reuse such as the last picture. It is used if it is mutable, and has the new picture's
   *     size, configuration and colour space
   * @return that Bitmap, or else a new one
   */
  public Bitmap develop(Image image, CameraCharacteristics characteristics, CaptureResult result,
      Options options, @Nullable Bitmap reuse) {
    return developShot(call -> Camera2.read(call, image, characteristics, result), options, reuse);
  }

  /** Develops a DNG with {@link Options#DEFAULT}. */
  public Bitmap develop(ByteBuffer dng) {
    return develop(dng, Options.DEFAULT);
  }

  /**
   * Develops a DNG as DngCreator and CameraX write it. Other kinds are refused, with the reason.
   *
   * @param dng the file, from the position to the limit, which do not move
   */
  public Bitmap develop(ByteBuffer dng, Options options) {
    return develop(dng, options, null);
  }

  /** The same, into a Bitmap that is no longer needed if that fits, and else into a new one. */
  public Bitmap develop(ByteBuffer dng, Options options, @Nullable Bitmap reuse) {
    return developShot(call -> Dng.read(call, dng), options, reuse);
  }

  private Bitmap developShot(Function<Call, Shot> reader, Options options, @Nullable Bitmap reuse) {
    Options.Builder values = present("options", options).values;
    return engine.run(call -> {
      Shot shot = reader.apply(call);
      shot.chooseNoise(call, values);
      shot.chooseColour(call, values);
      Bitmap picture =
          Rendering.develop(call, shot.frame, shot.capture, shot.conditions, values, reuse);
      developed = shot.conditions;
      return picture;
    });
  }

  /** Begins a burst with {@link Options#DEFAULT}. */
  public Burst beginBurst(CameraCharacteristics characteristics) {
    return beginBurst(characteristics, Options.DEFAULT);
  }

  /** Begins a burst of frames with the same exposure, and drops any earlier burst. */
  public Burst beginBurst(CameraCharacteristics characteristics, Options options) {
    return begin(present("characteristics", characteristics), options, false);
  }

  /** Begins a burst of DNGs. */
  public Burst beginBurst(Options options) {
    return begin(null, options, false);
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
    return begin(present("characteristics", characteristics), options, true);
  }

  /** Begins a bracket of DNGs. */
  public Burst beginBracket(Options options) {
    return begin(null, options, true);
  }

  private Burst begin(@Nullable CameraCharacteristics camera, Options options, boolean bracket) {
    return engine.run(call -> burst = new Burst(this, camera, options, bracket));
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
    return engine.run(call -> {
      Bitmap clean = Bitmap.createBitmap(
          noisy.getWidth(), noisy.getHeight(), config, noisy.hasAlpha(), noisy.getColorSpace());
      if (noisy.hasAlpha())
        clean.setPremultiplied(noisy.isPremultiplied());
      clean.setDensity(noisy.getDensity());
      Native.denoiseBitmap(call.engine, call.watch, noisy, denoiser, clean);
      if (Build.VERSION.SDK_INT >= Build.VERSION_CODES.UPSIDE_DOWN_CAKE) {
        GainMaps.share(noisy, clean);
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
    engine.run(call -> {
      Native.denoiseVideo(call.engine, call.watch, noisy, denoiser, clean);
      return null;
    });
  }

  /** Returns what the last call had to estimate or leave out, in words for a log; unmodifiable. */
  public List<String> getNotes() {
    return engine.notes();
  }

  /** Returns the EXIF data of the last picture that was developed, with which it can be saved. */
  public Exif getExif() {
    Conditions last = developed;
    if (last == null)
      throw new IllegalStateException("no picture has been developed");
    return new Exif(last);
  }

  /** Sets who follows the later calls, those of a burst too; null for nobody. */
  public void setProgressListener(@Nullable ProgressListener listener) {
    engine.setListener(listener);
  }

  /**
   * From any thread, stops the call under way, which throws {@link
   * java.util.concurrent.CancellationException} unless it was about to end. Later calls work as
   * usual, and a burst goes on without the frame that was being added.
   */
  public void cancel() {
    engine.cancel();
  }

  /**
   * From any thread, gives the working memory back, as in {@code onTrimMemory}. A call under way
   * ends first. A burst is kept, and temporal denoising starts afresh.
   */
  public void trimMemory() {
    engine.betweenCalls(Native::trim);
  }

  /** Frees the native memory. A call that another thread is making still ends as usual. */
  @Override
  public void close() {
    engine.close();
  }
}
