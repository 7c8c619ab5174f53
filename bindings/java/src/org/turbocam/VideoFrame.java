package org.turbocam;

import static org.turbocam.Checks.holding;
import static org.turbocam.Checks.require;

import android.graphics.ImageFormat;
import android.media.Image;
import java.nio.ByteBuffer;

/** A view of 4:2:0 planes: the fields of turbocam_yuv. Native code reads them. */
final class VideoFrame {
  final ByteBuffer y;
  final ByteBuffer u;
  final ByteBuffer v;
  final int width;
  final int height;
  final int lumaRowStride;
  final int chromaRowStride;
  final int chromaPixelStride;

  VideoFrame(String name, Image image) {
    int format = Checks.present(name, image).getFormat();
    require(
        format == ImageFormat.YUV_420_888, name + "'s format must be YUV_420_888, not " + format);
    width = image.getWidth();
    height = image.getHeight();
    require(width > 0 && height > 0, name + " has no pixels");
    Image.Plane[] planes = image.getPlanes();
    require(planes.length == 3, name + " must have three planes");
    lumaRowStride = planes[0].getRowStride();
    chromaRowStride = planes[1].getRowStride();
    chromaPixelStride = planes[1].getPixelStride();
    require(planes[2].getRowStride() == chromaRowStride
            && planes[2].getPixelStride() == chromaPixelStride,
        name + "'s U and V must have the same strides");
    long chromaRow = (half(width) - 1L) * chromaPixelStride + 1;
    y = holding(name + "'s Y", planes[0].getBuffer(), height, lumaRowStride, width);
    u = holding(name + "'s U", planes[1].getBuffer(), half(height), chromaRowStride, chromaRow);
    v = holding(name + "'s V", planes[2].getBuffer(), half(height), chromaRowStride, chromaRow);
  }

  /** Dense NV21, from the buffer's position. */
  VideoFrame(ByteBuffer nv21, int width, int height) {
    this.width = width;
    this.height = height;
    lumaRowStride = width;
    chromaRowStride = 2 * half(width);
    chromaPixelStride = 2;
    long needed = (long) width * height + (long) chromaRowStride * half(height);
    require(Checks.present("nv21", nv21).isDirect(), "nv21 must be a direct buffer");
    require(nv21.remaining() >= needed,
        "nv21 has room for " + nv21.remaining() + " bytes, and the frame takes " + needed);
    y = nv21.slice();
    v = from(y, width * height);
    u = from(v, 1);
  }

  boolean isReadOnly() {
    return y.isReadOnly() || u.isReadOnly() || v.isReadOnly();
  }

  private static int half(int side) {
    return side - side / 2;
  }

  private static ByteBuffer from(ByteBuffer buffer, int offset) {
    ByteBuffer moved = buffer.duplicate();
    moved.position(offset);
    return moved.slice();
  }
}
