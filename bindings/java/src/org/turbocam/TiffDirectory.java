package org.turbocam;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Map;
import java.util.TreeMap;

/** A big-endian directory of TIFF tags, to be written. A null value leaves its tag out. */
final class TiffDirectory {
  private static final int LONGEST_TEXT = 255; // characters, so that all fits a JPEG's segment

  private static final class Entry {
    final int type;
    final int count;
    final byte[] value;

    Entry(int type, int count, byte[] value) {
      this.type = type;
      this.count = count;
      this.value = value;
    }

    /** Bytes beyond the entry itself. Values start at even offsets. */
    int room() {
      return value.length <= 4 ? 0 : value.length + value.length % 2;
    }
  }

  private final Map<Integer, Entry> entries = new TreeMap<>();

  void putText(Tag tag, String text) {
    if (text == null)
      return;
    String ended = text.substring(0, Math.min(text.length(), LONGEST_TEXT)) + '\0';
    putBytes(tag, Tiff.TEXT, ended.getBytes(StandardCharsets.UTF_8));
  }

  void putBytes(Tag tag, int type, byte[] bytes) {
    entries.put(tag.code, new Entry(type, bytes.length, bytes));
  }

  void putShort(Tag tag, Integer value) {
    if (value != null)
      put(tag, Tiff.SHORT, ByteBuffer.allocate(2).putShort((short) Math.min(value, 0xffff)));
  }

  void putLong(Tag tag, int value) {
    put(tag, Tiff.LONG, ByteBuffer.allocate(4).putInt(value));
  }

  void putRational(Tag tag, Double value) {
    if (value == null)
      return;
    int denominator = (int) Math.max(1, Math.min(1e9, 1e9 / Math.ceil(value)));
    int numerator = (int) Math.round(value * denominator);
    put(tag, Tiff.RATIONAL, ByteBuffer.allocate(8).putInt(numerator).putInt(denominator));
  }

  private void put(Tag tag, int type, ByteBuffer one) {
    entries.put(tag.code, new Entry(type, 1, one.array()));
  }

  /** In bytes, with its values. */
  int size() {
    return tableSize() + entries.values().stream().mapToInt(Entry::room).sum();
  }

  private int tableSize() {
    return 2 + Tiff.ENTRY_BYTES * entries.size() + 4;
  }

  /** At the position of a buffer that starts with the TIFF header. */
  void writeTo(ByteBuffer tiff) {
    int next = tiff.position() + tableSize();
    tiff.putShort((short) entries.size());
    for (Map.Entry<Integer, Entry> tag : entries.entrySet()) {
      Entry entry = tag.getValue();
      tiff.putShort(tag.getKey().shortValue()).putShort((short) entry.type).putInt(entry.count);
      if (entry.room() == 0) {
        tiff.put(Arrays.copyOf(entry.value, 4));
      } else {
        tiff.putInt(next);
        next += entry.room();
      }
    }
    tiff.putInt(0); // no directory follows
    for (Entry entry : entries.values()) tiff.put(Arrays.copyOf(entry.value, entry.room()));
  }
}
