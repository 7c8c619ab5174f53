package org.turbocam;

import java.util.ArrayList;
import java.util.List;

/** One call on the native side, which may leave notes for the caller. */
final class Call {
  final long engine;
  final Watch watch;
  final List<String> notes = new ArrayList<>();

  Call(long engine, Watch watch) {
    this.engine = engine;
    this.watch = watch;
  }

  void note(String sentence) {
    if (!notes.contains(sentence))
      notes.add(sentence);
  }
}
