package org.turbocam;

/** One call's link to its caller, who may follow it and stop it. Native code calls it. */
final class Watch {
  private final Turbocam.ProgressListener listener;
  private volatile boolean cancelled;
  private Throwable thrown;

  /** The listener may be null. */
  Watch(Turbocam.ProgressListener listener) {
    this.listener = listener;
  }

  void cancel() {
    cancelled = true;
  }

  /** What the listener throws is kept, since native code must first unlock its Bitmaps. */
  boolean goesOn(float share) {
    try {
      if (listener != null)
        listener.onProgress(share);
    } catch (RuntimeException | Error error) {
      thrown = error;
    }
    return !cancelled && thrown == null;
  }

  void rethrow() {
    if (thrown instanceof Error)
      throw(Error) thrown;
    if (thrown != null)
      throw(RuntimeException) thrown;
  }
}
