package org.turbocam;

import static org.turbocam.Checks.require;

import android.graphics.ImageFormat;
import android.graphics.Rect;
import android.media.Image;
import java.nio.ByteBuffer;

/** A view of the active array in a raw Image. Native code reads its fields. */
final class RawFrame {
  // The values of turbocam_type.
  private static final int U16 = 1;
  private static final int RAW10 = 3;
  private static final int RAW12 = 4;

  /** Pixels that fill whole bytes in every format. */
  private static final int GROUP = 4;

  final ByteBuffer samples;
  final int type;
  final int width;
  final int height;
  final int rowStride;

  // The view starts on a whole group and on the sensor's own pattern, so this much may be left
  // between its corner and the active array's.
  final int marginLeft;
  final int marginTop;

  /** An active array that the Image does not hold is taken to have been cut out already. */
  RawFrame(Image image, Rect active) {
    int bits = bitsOf(image.getFormat());
    type = bits == 16 ? U16 : bits == 10 ? RAW10 : RAW12;
    int allColumns = image.getWidth();
    int allRows = image.getHeight();
    require(allColumns > 0 && allRows > 0, "the Image has no pixels");
    require(bits == 16 || allColumns % GROUP == 0, "a packed Image's width is a multiple of 4");
    Image.Plane plane = image.getPlanes()[0];
    rowStride = plane.getRowStride();
    long rowBytes = (long) allColumns * bits / 8;
    ByteBuffer whole = Checks.holding("the Image", plane.getBuffer(), allRows, rowStride, rowBytes);

    boolean holdsMore = active != null && active.left >= 0 && active.top >= 0 && !active.isEmpty()
        && active.right <= allColumns && active.bottom <= allRows;
    Rect area = holdsMore ? active : new Rect(0, 0, allColumns, allRows);
    marginLeft = area.left % GROUP;
    marginTop = area.top % 2;
    width = area.width() + marginLeft;
    height = area.height() + marginTop;
    whole.position((area.top - marginTop) * rowStride + (area.left - marginLeft) * bits / 8);
    samples = whole.slice();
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
