package org.turbocam;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** Owns the native memory: lets one call in at a time, and frees it only between calls. */
final class Engine {
  /** Work on the native side, which may leave notes for the caller. */
  interface Call<T> {
    T run(long engine, List<String> notes);
  }

  private final long handle = Native.create();
  private Thread caller;
  private boolean closed;
  private List<String> lastNotes = Collections.emptyList();

  <T> T run(Call<T> call) {
    enter();
    List<String> notes = new ArrayList<>();
    try {
      return call.run(handle, notes);
    } finally {
      leave(notes);
    }
  }

  private synchronized void enter() {
    if (closed)
      throw new IllegalStateException("this Turbocam is closed");
    if (caller != null) {
      throw new IllegalStateException(
          "this Turbocam is in use by the thread \"" + caller.getName() + "\"; make one for each");
    }
    caller = Thread.currentThread();
  }

  private synchronized void leave(List<String> notes) {
    lastNotes = Collections.unmodifiableList(notes);
    caller = null;
    if (closed)
      Native.destroy(handle);
  }

  synchronized List<String> notes() {
    return lastNotes;
  }

  synchronized void close() {
    if (!closed && caller == null)
      Native.destroy(handle);
    closed = true;
  }
}
