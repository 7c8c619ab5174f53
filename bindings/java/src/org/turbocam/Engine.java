package org.turbocam;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Function;
import java.util.function.LongConsumer;

/** Owns the native memory: lets one call in at a time, and frees memory only between calls. */
final class Engine {
  private final long handle = Native.create();
  private final List<LongConsumer> waiting = new ArrayList<>();
  private Turbocam.ProgressListener listener;
  private Thread caller;
  private Call current;
  private boolean closed;
  private List<String> lastNotes = Collections.emptyList();

  <T> T run(Function<Call, T> work) {
    Call call = enter();
    try {
      return work.apply(call);
    } finally {
      leave();
      call.watch.rethrow();
    }
  }

  private synchronized Call enter() {
    if (closed)
      throw new IllegalStateException("this Turbocam is closed");
    if (caller != null) {
      throw new IllegalStateException(
          "this Turbocam is in use by the thread \"" + caller.getName() + "\"; make one for each");
    }
    caller = Thread.currentThread();
    current = new Call(handle, new Watch(listener));
    return current;
  }

  private synchronized void leave() {
    lastNotes = Collections.unmodifiableList(new ArrayList<>(current.notes));
    caller = null;
    current = null;
    for (LongConsumer work : waiting) work.accept(handle);
    waiting.clear();
  }

  /** Now, or as soon as the call under way has ended; never once this is closed. */
  synchronized void betweenCalls(LongConsumer work) {
    if (closed)
      return;
    if (caller == null) {
      work.accept(handle);
    } else {
      waiting.add(work);
    }
  }

  synchronized void setListener(Turbocam.ProgressListener listener) {
    this.listener = listener;
  }

  synchronized void cancel() {
    if (current != null)
      current.watch.cancel();
  }

  synchronized List<String> notes() {
    return lastNotes;
  }

  synchronized void close() {
    betweenCalls(Native::destroy);
    closed = true;
  }
}
