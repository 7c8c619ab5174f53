package org.turbocam;

import java.nio.ByteBuffer;
import java.nio.ShortBuffer;
import java.util.BitSet;

/** A DNG's FixBadPixelsList, mended as the Python package's reader does. */
final class BadPixels {
  /** Of mending, each of which reaches further into a cluster. */
  private static final int ROUNDS = 4;

  private static final int[][] DIRECTIONS = {{1, 0}, {0, 1}, {1, 1}, {-1, 1}}; // right, down
  private static final int NONE = -1;

  private final ShortBuffer samples;
  private final int width;
  private final int height;
  private final BitSet bad = new BitSet();

  private BadPixels(RawFrame frame) {
    samples = frame.samples.asShortBuffer();
    width = frame.width;
    height = frame.height;
  }

  /** Returns false, and changes nothing, if the list marks more than a tenth of the frame. */
  static boolean mend(RawFrame frame, ByteBuffer list, int period) {
    BadPixels pixels = new BadPixels(frame);
    list.getInt(); // the pattern's phase
    int points = list.getInt();
    int boxes = list.getInt();
    long room = (long) frame.width * frame.height / 10;
    for (int i = 0; i < points; i++) {
      int row = list.getInt();
      int column = list.getInt();
      room -= pixels.mark(row, column, row + 1, column + 1);
    }
    for (int i = 0; i < boxes && room >= 0; i++)
      room -= pixels.mark(list.getInt(), list.getInt(), list.getInt(), list.getInt());
    for (int round = 0; round < ROUNDS && room >= 0; round++) pixels.mendRims(period);
    return room >= 0;
  }

  /** Returns how many pixels of the frame that is. */
  private long mark(int top, int left, int bottom, int right) {
    int endRow = Math.min(bottom, height);
    int endColumn = Math.min(right, width);
    if (top < 0 || left < 0 || endRow <= top || endColumn <= left)
      return 0;
    for (int y = top; y < endRow; y++) bad.set(y * width + left, y * width + endColumn);
    return (long) (endRow - top) * (endColumn - left);
  }

  /** Each from the two on opposite sides that agree best, or at a cluster's rim from any one. */
  private void mendRims(int period) {
    BitSet mended = new BitSet();
    for (int at = bad.nextSetBit(0); at >= 0; at = bad.nextSetBit(at + 1)) {
      double least = Double.POSITIVE_INFINITY;
      for (int[] way : DIRECTIONS) {
        int ahead = goodAt(at % width + period * way[0], at / width + period * way[1]);
        int behind = goodAt(at % width - period * way[0], at / width - period * way[1]);
        boolean both = Math.min(ahead, behind) != NONE;
        double doubt = both ? Math.abs(ahead - behind) : Double.MAX_VALUE;
        if (Math.max(ahead, behind) != NONE && doubt < least) {
          least = doubt;
          samples.put(at,
              (short) (both ? (int) Math.rint((ahead + behind) / 2.0) : Math.max(ahead, behind)));
          mended.set(at);
        }
      }
    }
    bad.andNot(mended);
  }

  private int goodAt(int x, int y) {
    boolean good = x >= 0 && y >= 0 && x < width && y < height && !bad.get(y * width + x);
    return good ? Short.toUnsignedInt(samples.get(y * width + x)) : NONE;
  }
}
