package org.turbocam;

import static org.turbocam.Checks.require;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.Map;

/** The tags of a TIFF's directory. Whatever is malformed throws IllegalArgumentException. */
final class Tiff {
  // TIFF's types, and the bytes of each.
  static final int TEXT = 2;
  static final int SHORT = 3;
  static final int LONG = 4;
  static final int RATIONAL = 5;
  static final int UNDEFINED = 7;
  private static final int[] BYTES = {0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4};

  static final int MAGIC = 42;
  static final int ENTRY_BYTES = 12;
  private static final int MOST_NUMBERS = 1 << 20; // of one tag

  private final ByteBuffer file;

  /** Where each tag's entry starts. */
  private final Map<Integer, Integer> entries = new HashMap<>();

  private Tiff(ByteBuffer file) {
    this.file = file;
  }

  /** The first directory of what lies between the buffer's position and its limit. */
  static Tiff of(ByteBuffer contents) {
    ByteBuffer file = contents.slice();
    boolean little = file.limit() >= 8 && file.get(0) == 'I';
    file.order(little ? ByteOrder.LITTLE_ENDIAN : ByteOrder.BIG_ENDIAN);
    require(file.limit() >= 8 && file.getShort(2) == MAGIC, "not a DNG: it has no TIFF header");
    return new Tiff(file).with(Integer.toUnsignedLong(file.getInt(4)));
  }

  /** These tags and those of another directory, which win. */
  Tiff with(long offset) {
    Tiff both = new Tiff(file);
    both.entries.putAll(entries);
    int count = Short.toUnsignedInt(part(offset, 2).getShort());
    part(offset + 2, (long) count * ENTRY_BYTES);
    for (int i = 0; i < count; i++) {
      int entry = (int) offset + 2 + i * ENTRY_BYTES;
      both.entries.put(Short.toUnsignedInt(file.getShort(entry)), entry);
    }
    return both;
  }

  /** A view, in the file's byte order. */
  ByteBuffer part(long offset, long size) {
    require(offset >= 0 && size >= 0 && offset + size <= file.limit(), "the DNG is cut or damaged");
    ByteBuffer view = file.duplicate();
    view.limit((int) (offset + size));
    view.position((int) offset);
    return view.slice().order(file.order());
  }

  boolean has(Tag tag) {
    return entries.containsKey(tag.code);
  }

  private int typeOf(Tag tag) {
    int type = file.getShort(entries.get(tag.code) + 2);
    require(type > 0 && type < BYTES.length, tag + " has an unknown type");
    return type;
  }

  /** Empty if the tag is missing. */
  ByteBuffer bytes(Tag tag) {
    Integer entry = entries.get(tag.code);
    if (entry == null)
      return ByteBuffer.allocate(0);
    long size = Integer.toUnsignedLong(file.getInt(entry + 4)) * BYTES[typeOf(tag)];
    return part(size <= 4 ? entry + 8 : Integer.toUnsignedLong(file.getInt(entry + 8)), size);
  }

  /** Null if the tag is missing. */
  String text(Tag tag) {
    String all = StandardCharsets.UTF_8.decode(bytes(tag)).toString();
    String text = (all.indexOf(0) < 0 ? all : all.substring(0, all.indexOf(0))).trim();
    return text.isEmpty() ? null : text;
  }

  /** Empty if the tag is missing. */
  double[] all(Tag tag) {
    if (!has(tag))
      return new double[0];
    ByteBuffer values = bytes(tag);
    int type = typeOf(tag);
    require(values.limit() / BYTES[type] <= MOST_NUMBERS, tag + " has too many numbers");
    double[] numbers = new double[values.limit() / BYTES[type]];
    for (int i = 0; i < numbers.length; i++) numbers[i] = next(values, type);
    return numbers;
  }

  /** As many as {@code otherwise}, which stands for a missing tag. */
  double[] numbers(Tag tag, double... otherwise) {
    double[] numbers = has(tag) ? all(tag) : otherwise;
    require(numbers.length == otherwise.length,
        tag + " has " + numbers.length + " numbers, not " + otherwise.length);
    for (double number : numbers) require(Math.abs(number) < 1e10, tag + " is out of range");
    return numbers;
  }

  int integer(Tag tag, int otherwise) {
    return (int) numbers(tag, otherwise)[0];
  }

  private static double next(ByteBuffer values, int type) {
    switch (type) {
      case SHORT:
        return Short.toUnsignedInt(values.getShort());
      case LONG:
      case 13: // a directory's offset
        return Integer.toUnsignedLong(values.getInt());
      case RATIONAL:
        return ratio(next(values, LONG), next(values, LONG));
      case 6: // this and the next three are signed
        return values.get();
      case 8:
        return values.getShort();
      case 9:
        return values.getInt();
      case 10:
        return ratio(values.getInt(), values.getInt());
      case 11:
        return values.getFloat();
      case 12:
        return values.getDouble();
      default:
        return Byte.toUnsignedInt(values.get());
    }
  }

  private static double ratio(double numerator, double denominator) {
    return denominator == 0 ? 0 : numerator / denominator;
  }
}
