package org.turbocam;

import static org.turbocam.Checks.require;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.ShortBuffer;

/** A DNG's active area, copied into a direct buffer in this machine's byte order. */
final class DngSamples {
  private static final int UNCOMPRESSED = 1;
  private static final int UNSIGNED = 1;
  private static final Tag[] NOT_FROM_ANDROID = {
      Tag.TileWidth, Tag.LinearizationTable, Tag.BlackLevelDeltaH, Tag.BlackLevelDeltaV};

  private DngSamples() {}

  static void requirePlain(boolean condition, String otherwise) {
    require(condition, "only DNGs as Android writes them are read, and this one " + otherwise);
  }

  static RawFrame read(Tiff tags) {
    requirePlain(tags.integer(Tag.SamplesPerPixel, 1) == 1, "has several SamplesPerPixel");
    requirePlain(tags.integer(Tag.Compression, UNCOMPRESSED) == UNCOMPRESSED, "has Compression");
    requirePlain(tags.integer(Tag.SampleFormat, UNSIGNED) == UNSIGNED, "has another SampleFormat");
    requirePlain(tags.integer(Tag.BitsPerSample, 0) == 16, "has not 16 BitsPerSample");
    requirePlain(tags.integer(Tag.RowInterleaveFactor, 1) == 1, "has a RowInterleaveFactor");
    for (Tag tag : NOT_FROM_ANDROID) requirePlain(!tags.has(tag), "has " + tag);

    int columns = tags.integer(Tag.ImageWidth, 0);
    int rows = tags.integer(Tag.ImageLength, 0);
    require(columns > 0 && rows > 0, "the DNG has no pixels");
    tags.part(0, (long) Short.BYTES * columns * rows); // before that much is allocated
    double[] area = tags.numbers(Tag.ActiveArea, 0, 0, rows, columns);
    int top = (int) area[0];
    int left = (int) area[1];
    require(top >= 0 && left >= 0 && area[2] >= top + 1.0 && area[3] >= left + 1.0
            && area[2] <= rows && area[3] <= columns,
        "ActiveArea does not lie inside the frame");
    int height = (int) area[2] - top;
    int width = (int) area[3] - left;

    int perStrip = tags.integer(Tag.RowsPerStrip, rows);
    double[] strips = tags.all(Tag.StripOffsets);
    require(
        perStrip > 0 && (rows - 1) / perStrip < strips.length, "the DNG lacks some of its strips");
    ByteBuffer copy = ByteBuffer.allocateDirect(Short.BYTES * width * height);
    ShortBuffer samples = copy.order(ByteOrder.nativeOrder()).asShortBuffer();
    for (int y = top; y < top + height; y++) {
      long start =
          (int) strips[y / perStrip] + Short.BYTES * ((long) (y % perStrip) * columns + left);
      samples.put(tags.part(start, (long) Short.BYTES * width).asShortBuffer());
    }
    return RawFrame.ofShorts(copy, width, height);
  }
}
