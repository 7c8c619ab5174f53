package org.turbocam.sample;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Random;

/** A generated DNG. It is made with whole numbers alone, and so is the same on every device. */
final class TestFrame {
  static final int WIDTH = 1600;
  static final int HEIGHT = 1200;

  private static final int BLACK = 64; // counts
  private static final int WHITE = 1023;
  private static final int NOISE_SPAN = 21; // each of three throws that add up to a sample's noise
  private static final int PATCH = 100; // pixels

  private static final int SHORT = 3; // TIFF's types
  private static final int LONG = 4;
  private static final int BYTE = 1;
  private static final int DOUBLE = 12;
  private static final int NOISE_PROFILE_AT = 256; // bytes into the file
  private static final int NEUTRAL_AT = 272;
  private static final int SAMPLES_AT = 280;

  private TestFrame() {}

  /** Coloured patches, of which every other has fine stripes. */
  static ByteBuffer dng(boolean noisy) {
    ByteBuffer file = ByteBuffer.allocate(SAMPLES_AT + 2 * WIDTH * HEIGHT);
    writeHeader(file.order(ByteOrder.LITTLE_ENDIAN));
    file.position(SAMPLES_AT);
    Random random = new Random(1);
    for (int y = 0; y < HEIGHT; y++) {
      for (int x = 0; x < WIDTH; x++) {
        int patch = x / PATCH * 7 + y / PATCH * 13;
        int colour = x % 2 + y % 2; // RGGB
        int count = BLACK + 30 + patch * (3 + 4 * colour) % 17 * 12 + patch % 2 * (x / 6 % 2) * 25;
        for (int i = 0; i < 3 && noisy; i++) count += random.nextInt(NOISE_SPAN) - NOISE_SPAN / 2;
        file.putShort((short) count);
      }
    }
    file.flip();
    return file;
  }

  private static void writeHeader(ByteBuffer file) {
    int[][] entries = {
        // Each is a tag, its type, its count, and its values or their place.
        {256, LONG, 1, WIDTH}, // ImageWidth
        {257, LONG, 1, HEIGHT}, // ImageLength
        {258, SHORT, 1, 16}, // BitsPerSample
        {262, SHORT, 1, 32803}, // PhotometricInterpretation: a mosaic
        {273, LONG, 1, SAMPLES_AT}, // StripOffsets
        {279, LONG, 1, 2 * WIDTH * HEIGHT}, // StripByteCounts
        {33422, BYTE, 4, 0x02010100}, // CFAPattern
        {50706, BYTE, 4, 0x00000401}, // DNGVersion
        {50714, SHORT, 1, BLACK}, // BlackLevel
        {50717, SHORT, 1, WHITE}, // WhiteLevel
        {50728, SHORT, 3, NEUTRAL_AT}, // AsShotNeutral
        {51041, DOUBLE, 2, NOISE_PROFILE_AT}, // NoiseProfile
    };
    file.put((byte) 'I')
        .put((byte) 'I')
        .putShort((short) 42)
        .putInt(8)
        .putShort((short) entries.length);
    for (int[] entry : entries)
      file.putShort((short) entry[0]).putShort((short) entry[1]).putInt(entry[2]).putInt(entry[3]);
    double variance = 3 * (NOISE_SPAN * NOISE_SPAN - 1) / 12.0; // square counts
    file.putDouble(NOISE_PROFILE_AT + Double.BYTES, variance / (WHITE - BLACK) / (WHITE - BLACK));
    for (int colour = 0; colour < 3; colour++) file.putShort(NEUTRAL_AT + 2 * colour, (short) 1);
  }
}
