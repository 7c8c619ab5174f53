package org.turbocam;

/** A rectangle, in shares of something larger. */
final class Area {
  final double left;
  final double top;
  final double width;
  final double height;

  Area(double left, double top, double width, double height) {
    this.left = left;
    this.top = top;
    this.width = width;
    this.height = height;
  }

  /** Where this lay before the picture was turned by an EXIF orientation. */
  Area beforeTurning(int orientation) {
    Area swapped = orientation >= 5 ? new Area(top, left, height, width) : this;
    boolean leftwards =
        orientation == 2 || orientation == 3 || orientation == 7 || orientation == 8;
    boolean upwards = orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7;
    return new Area(leftwards ? 1 - swapped.left - swapped.width : swapped.left,
        upwards ? 1 - swapped.top - swapped.height : swapped.top, swapped.width, swapped.height);
  }

  /** Smaller by a factor, towards the middle of the whole. */
  Area shrunk(double factor) {
    return new Area(
        0.5 + (left - 0.5) / factor, 0.5 + (top - 0.5) / factor, width / factor, height / factor);
  }

  /**
   * The left, top, width and height of this part of a rectangle of pixels; at least one of them.
   */
  int[] pixelsIn(int[] whole) {
    int firstColumn = rounded(left * whole[2], 0, whole[2] - 1);
    int firstRow = rounded(top * whole[3], 0, whole[3] - 1);
    int endColumn = rounded((left + width) * whole[2], firstColumn + 1, whole[2]);
    int endRow = rounded((top + height) * whole[3], firstRow + 1, whole[3]);
    return new int[] {
        whole[0] + firstColumn, whole[1] + firstRow, endColumn - firstColumn, endRow - firstRow};
  }

  private static int rounded(double value, int least, int most) {
    return (int) Math.max(least, Math.min(Math.rint(value), most));
  }
}
