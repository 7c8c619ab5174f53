package org.turbocam;

import java.nio.ByteBuffer;
import java.util.Objects;

/** Checks of arguments, whose messages name the argument. */
final class Checks {
  private Checks() {}

  static void require(boolean condition, String otherwise) {
    if (!condition)
      throw new IllegalArgumentException(otherwise);
  }

  static <T> T present(String name, T value) {
    return Objects.requireNonNull(value, name + " is null");
  }

  static float within(String name, float value, float least, float most) {
    require(value >= least && value <= most,
        name + " must be within " + least + " to " + most + ", not " + value);
    return value;
  }

  static boolean areWithin(float[] values, float least, float most) {
    for (float value : values) {
      if (!(value >= least && value <= most))
        return false;
    }
    return true;
  }

  /** Returns a copy. */
  static float[] allWithin(String name, float[] values, float least, float most) {
    float[] copy = present(name, values).clone();
    require(areWithin(copy, least, most),
        "each number of " + name + " must be within " + least + " to " + most);
    return copy;
  }

  /** The whole of a plane's buffer. Android may leave out the padding of the last row. */
  static ByteBuffer holding(String name, ByteBuffer buffer, int rows, int stride, long rowBytes) {
    require(present(name, buffer).isDirect(), name + " must be a direct buffer");
    require(stride >= rowBytes,
        name + " has a row stride of " + stride + " bytes, and a row takes " + rowBytes);
    long needed = (rows - 1L) * stride + rowBytes;
    require(buffer.capacity() >= needed,
        name + " holds " + buffer.capacity() + " bytes, and its rows take " + needed);
    ByteBuffer whole = buffer.duplicate();
    whole.clear();
    return whole;
  }
}
