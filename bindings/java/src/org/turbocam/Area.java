package org.turbocam;

/** A rectangle, in shares of something larger. */
final class Area {
  static final Area WHOLE = new Area(0, 0, 1, 1);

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

  float[] toFloats() {
    return new float[] {(float) left, (float) top, (float) width, (float) height};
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

  /** In shares of another part of the whole. */
  Area within(Area other) {
    return new Area((left - other.left) / other.width, (top - other.top) / other.height,
        width / other.width, height / other.height);
  }

  /** Without what lies outside the whole. */
  Area clipped() {
    double x = Math.max(left, 0);
    double y = Math.max(top, 0);
    return new Area(x, y, Math.min(left + width, 1) - x, Math.min(top + height, 1) - y);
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
