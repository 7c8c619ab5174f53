package org.turbocam;

import static org.turbocam.Checks.require;

import android.graphics.ImageFormat;
import android.graphics.Rect;
import android.media.Image;
import java.nio.ByteBuffer;

/** A view of a raw frame's samples: the fields of turbocam_image. Native code reads them. */
final class RawFrame {
  // The values of turbocam_type.
  private static final int U16 = 1;
  private static final int F32 = 2;
  private static final int RAW10 = 3;
  private static final int RAW12 = 4;

  /** Pixels that fill whole bytes in every format. */
  private static final int PACKED_TOGETHER = 4;

  final ByteBuffer samples;
  final int type;
  final int width;
  final int height;
  final int rowStride;

  // A view of an Image starts on whole bytes and on the sensor's own pattern, so this much may be
  // left between its corner and the active array's.
  private int marginLeft;
  private int marginTop;

  private RawFrame(ByteBuffer samples, int type, int width, int height, int rowStride) {
    this.samples = samples;
    this.type = type;
    this.width = width;
    this.height = height;
    this.rowStride = rowStride;
  }

  /** Dense, in a direct buffer. */
  static RawFrame ofShorts(ByteBuffer samples, int width, int height) {
    return new RawFrame(samples, U16, width, height, Short.BYTES * width);
  }

  /**
   * An active array that the Image does not hold is taken to have been cut out already.
   *
   * @param group the pixels a side that share a colour filter
   */
  static RawFrame of(Image image, Rect active, int group) {
    int bits = bitsOf(image.getFormat());
    int allColumns = image.getWidth();
    int allRows = image.getHeight();
    require(allColumns > 0 && allRows > 0, "the Image has no pixels");
    require(bits == 16 || allColumns % PACKED_TOGETHER == 0,
        "a packed Image's width is a multiple of 4");
    Image.Plane plane = image.getPlanes()[0];
    int stride = plane.getRowStride();
    long rowBytes = (long) allColumns * bits / 8;
    ByteBuffer whole = Checks.holding("the Image", plane.getBuffer(), allRows, stride, rowBytes);

    boolean holdsMore = active != null && active.left >= 0 && active.top >= 0 && !active.isEmpty()
        && active.right <= allColumns && active.bottom <= allRows;
    Rect area = holdsMore ? active : new Rect(0, 0, allColumns, allRows);
    int left = area.left - area.left % (PACKED_TOGETHER * group);
    int top = area.top - area.top % (2 * group);
    whole.position(top * stride + left * bits / 8);
    int type = bits == 16 ? U16 : bits == 10 ? RAW10 : RAW12;
    RawFrame frame =
        new RawFrame(whole.slice(), type, area.right - left, area.bottom - top, stride);
    frame.marginLeft = area.left - left;
    frame.marginTop = area.top - top;
    return frame;
  }

  /** Left, top, width and height. */
  int[] activeArea() {
    return new int[] {marginLeft, marginTop, width - marginLeft, height - marginTop};
  }

  int largestCount() {
    return (1 << (type == RAW10 ? 10 : type == RAW12 ? 12 : 16)) - 1;
  }

  RawFrame binned(Call call, int side) {
    int columns = width / side;
    return new RawFrame(
        Native.bin(call.engine, this, side), F32, columns, height / side, Float.BYTES * columns);
  }

  /** Where a rectangle of a frame that was so many times larger lies in this one. */
  int[] shrunk(int[] area, int factor) {
    int left = Math.min(area[0] / factor, width - 1);
    int top = Math.min(area[1] / factor, height - 1);
    return new int[] {left, top, Math.min(Math.max(area[2] / factor, 1), width - left),
        Math.min(Math.max(area[3] / factor, 1), height - top)};
  }

  private static int bitsOf(int format) {
    switch (format) {
      case ImageFormat.RAW_SENSOR:
        return 16;
      case ImageFormat.RAW10:
        return 10;
      case ImageFormat.RAW12:
        return 12;
      default:
        throw new IllegalArgumentException(
            "the Image's format must be RAW_SENSOR, RAW10 or RAW12, not " + format);
    }
  }
}
