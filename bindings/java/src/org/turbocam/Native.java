package org.turbocam;

import android.graphics.Bitmap;
import java.nio.ByteBuffer;

/** The calls of turbocam.h. An engine is a context and, after a merge, the merged frame. */
final class Native {
  static {
    System.loadLibrary("turbocam");
  }

  private Native() {}

  static native long create();

  static native void destroy(long engine);

  static native void setThreads(int count);

  static native void trim(long engine);

  /** Floats, which the engine keeps until it bins another frame or is trimmed. */
  static native ByteBuffer bin(long engine, RawFrame frame, int side);

  /** Fills in the capture's gains, or else its noise. */
  static native void estimate(long engine, RawFrame frame, Capture capture, boolean whiteBalance);

  /** A null frame is the merged one. Returns the largest ratio in {@code gains}, if given. */
  static native float develop(long engine, Watch watch, RawFrame frame, Capture capture,
      Denoiser denoiser, Bitmap picture, Bitmap gains, float headroom);

  static native void denoiseBitmap(
      long engine, Watch watch, Bitmap noisy, Denoiser denoiser, Bitmap clean);

  static native void denoiseVideo(
      long engine, Watch watch, VideoFrame noisy, Denoiser denoiser, VideoFrame clean);

  static native void mergeBegin(
      long engine, Watch watch, RawFrame reference, Capture capture, boolean bracket);

  /** Only a bracket's frames have a capture and an exposure. Returns it refined; 0 if left out. */
  static native float mergeAdd(
      long engine, Watch watch, RawFrame frame, Capture capture, float exposure);

  /** Returns the typical share of the variance that is left. The noise map is relative to that. */
  static native float mergeFinish(long engine, int width, int height, int channels);

  static native void mergeDiscard(long engine);
}
