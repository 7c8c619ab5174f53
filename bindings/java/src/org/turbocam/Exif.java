package org.turbocam;

import static org.turbocam.Checks.present;
import static org.turbocam.Checks.require;

import android.graphics.Bitmap;
import android.graphics.ColorSpace;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import org.jspecify.annotations.NullMarked;

/**
 * A picture's camera, date, exposure time, ISO, aperture and focal length, from {@link
 * Turbocam#getExif}. Immutable, so a picture can be saved on another thread.
 */
@NullMarked
public final class Exif {
  // A JPEG's markers. A segment is its marker, its length, and what it holds.
  private static final short APP0 = (short) 0xffe0;
  private static final short APP1 = (short) 0xffe1;
  private static final short APP2 = (short) 0xffe2;
  private static final short START_OF_SCAN = (short) 0xffda;
  private static final int MULTI_PICTURE = 0x4d504600; // "MPF" and a zero

  private static final int SRGB = 1; // of the tag ColorSpace
  private static final int BY_PROFILE = 0xffff;
  private static final int TIFF_HEADER_BYTES = 8;

  private final Conditions shot;

  Exif(Conditions shot) {
    this.shot = shot;
  }

  /**
   * Writes a JPEG with this data. From Android 14 a Bitmap with a gain map becomes Ultra HDR.
   *
   * @param picture upright, as it was developed
   * @param quality 0 to 100
   * @param out is left open
   */
  public void writeJpeg(Bitmap picture, int quality, OutputStream out) throws IOException {
    present("out", out);
    require(quality >= 0 && quality <= 100, "quality must be within 0 to 100, not " + quality);
    ByteArrayOutputStream plain = new ByteArrayOutputStream();
    if (!present("picture", picture).compress(Bitmap.CompressFormat.JPEG, quality, plain))
      throw new IOException("Android could not compress the Bitmap");
    ByteBuffer jpeg = ByteBuffer.wrap(plain.toByteArray());
    byte[] segment = segmentFor(picture);
    lengthenFirstPicture(jpeg, segment.length);
    int place = jpeg.getShort(2) == APP0 ? after(jpeg, 2) : 2; // JFIF's segment must stay first
    out.write(jpeg.array(), 0, place);
    out.write(segment);
    out.write(jpeg.array(), place, jpeg.limit() - place);
  }

  private static int after(ByteBuffer jpeg, int segment) {
    return segment + 2 + Short.toUnsignedInt(jpeg.getShort(segment + 2));
  }

  /** Ultra HDR lists the sizes of its pictures. Their offsets count from that list, and stay. */
  private static void lengthenFirstPicture(ByteBuffer jpeg, int bytes) {
    for (int at = 2; jpeg.getShort(at) != START_OF_SCAN; at = after(jpeg, at)) {
      if (jpeg.getShort(at) == APP2 && jpeg.getInt(at + 4) == MULTI_PICTURE) {
        ByteBuffer list = jpeg.duplicate();
        list.position(at + 8);
        ByteBuffer entries = Tiff.of(list).bytes(Tag.MPEntry);
        entries.putInt(4, entries.getInt(4) + bytes);
      }
    }
  }

  private byte[] segmentFor(Bitmap picture) {
    TiffDirectory details = new TiffDirectory();
    details.putBytes(Tag.ExifVersion, Tiff.UNDEFINED, "0232".getBytes(StandardCharsets.US_ASCII));
    details.putText(Tag.DateTimeOriginal, shot.date);
    details.putRational(Tag.ExposureTime, shot.seconds);
    details.putRational(Tag.FNumber, shot.fNumber);
    details.putRational(Tag.FocalLength, shot.focalLength);
    details.putShort(Tag.ISOSpeedRatings, shot.iso);
    boolean srgb = ColorSpace.get(ColorSpace.Named.SRGB).equals(picture.getColorSpace());
    details.putShort(Tag.ColorSpace, srgb ? SRGB : BY_PROFILE);
    details.putLong(Tag.PixelXDimension, picture.getWidth());
    details.putLong(Tag.PixelYDimension, picture.getHeight());

    TiffDirectory first = new TiffDirectory();
    first.putText(Tag.Make, shot.make);
    first.putText(Tag.Model, shot.model);
    first.putText(Tag.Software, "turbocam");
    first.putShort(Tag.Orientation, 1);
    first.putLong(Tag.ExifIFD, 0); // so that it counts in the size
    first.putLong(Tag.ExifIFD, TIFF_HEADER_BYTES + first.size());

    ByteBuffer tiff = ByteBuffer.allocate(TIFF_HEADER_BYTES + first.size() + details.size());
    tiff.put((byte) 'M').put((byte) 'M').putShort((short) Tiff.MAGIC).putInt(TIFF_HEADER_BYTES);
    first.writeTo(tiff);
    details.writeTo(tiff);
    byte[] name = "Exif\0\0".getBytes(StandardCharsets.US_ASCII);
    int length = 2 + name.length + tiff.limit();
    return ByteBuffer.allocate(2 + length)
        .putShort(APP1)
        .putShort((short) length)
        .put(name)
        .put(tiff.array())
        .array();
  }
}
