package org.turbocam;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** One of a capture's tables, where native code can read it. It is never changed. */
final class Table {
  final ByteBuffer values;

  /** The slowest axis is first. */
  final int[] shape;

  Table(float[] values, int... shape) {
    long count = 1;
    for (int length : shape) count *= length;
    Checks.require(count == values.length, "a table is misshapen");
    this.values = ByteBuffer.allocateDirect(Float.BYTES * values.length);
    this.values.order(ByteOrder.nativeOrder()).asFloatBuffer().put(values);
    this.shape = shape;
  }

  float[] toFloats() {
    float[] copy = new float[values.capacity() / Float.BYTES];
    values.asFloatBuffer().get(copy);
    return copy;
  }

  /** Null for null. */
  static Table ofPairs(float[] values) {
    return values == null ? null : new Table(values, values.length / 2, 2);
  }
}
