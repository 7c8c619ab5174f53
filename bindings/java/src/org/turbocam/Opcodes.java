package org.turbocam;

import static org.turbocam.Checks.require;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;

/** A DNG's opcode lists. Those that Android writes are applied, and any other is named. */
final class Opcodes {
  private static final int WARP = 1;
  private static final int BAD_PIXELS = 5;
  private static final int GAIN_MAP = 9;
  private static final String[] NAMES = {"WarpRectilinear", "WarpFisheye", "FixVignetteRadial",
      "FixBadPixelsConstant", "FixBadPixelsList", "TrimBounds", "MapTable", "MapPolynomial",
      "GainMap", "DeltaPerRow", "DeltaPerColumn", "ScalePerRow", "ScalePerColumn",
      "WarpRectilinear2"};
  private static final int MOST_OPCODES = 256;

  private final RawFrame frame;
  private final Capture capture;
  private final int period;
  private final List<ShadingMap> maps = new ArrayList<>();

  private Opcodes(RawFrame frame, Capture capture, int period) {
    this.frame = frame;
    this.capture = capture;
    this.period = period;
  }

  /**
   * Mends the frame, and sets the shading and the warp. Its colours repeat after {@code period}.
   */
  static void apply(Tiff tags, RawFrame frame, Capture capture, int period, Call call) {
    Opcodes opcodes = new Opcodes(frame, capture, period);
    for (Tag list : new Tag[] {Tag.OpcodeList1, Tag.OpcodeList2, Tag.OpcodeList3}) {
      try {
        opcodes.applyAll(list, tags.bytes(list).order(ByteOrder.BIG_ENDIAN), call);
      } catch (BufferUnderflowException cut) {
        throw new IllegalArgumentException(list + " claims more bytes than it holds");
      }
    }
    capture.shading = ShadingMap.product(opcodes.maps, capture.pattern);
  }

  private void applyAll(Tag list, ByteBuffer bytes, Call call) {
    int count = bytes.hasRemaining() ? bytes.getInt() : 0;
    require(count >= 0 && count <= MOST_OPCODES, list + " claims too many opcodes");
    for (int i = 0; i < count; i++) {
      int code = bytes.getInt();
      bytes.getLong(); // its version and flags
      int size = bytes.getInt();
      if (size < 0 || size > bytes.remaining())
        throw new BufferUnderflowException();
      ByteBuffer body = bytes.slice();
      body.limit(size);
      bytes.position(bytes.position() + size);
      if (!applied(list, code, body)) {
        String name = code >= 1 && code <= NAMES.length ? NAMES[code - 1] : "opcode " + code;
        call.note(name + " in " + list + " is not applied");
      }
    }
  }

  private boolean applied(Tag list, int code, ByteBuffer body) {
    if (list == Tag.OpcodeList2 && code == BAD_PIXELS)
      return BadPixels.mend(frame, body, period);
    if (list == Tag.OpcodeList2 && code == GAIN_MAP) {
      ShadingMap map = new ShadingMap(body);
      return map.spans(frame) && maps.add(map);
    }
    if (list != Tag.OpcodeList3 || code != WARP || capture.warp != null)
      return false;
    capture.warp = warpOf(body);
    return capture.warp != null;
  }

  /** As turbocam_capture has it; null if it is far beyond any lens's. */
  private static Table warpOf(ByteBuffer body) {
    int planes = body.getInt();
    if (planes != 1 && planes != 3)
      return null;
    float[] numbers = new float[20];
    for (int i = 0; i < 18; i++)
      numbers[i] = i < 6 * planes ? (float) body.getDouble() : numbers[i % 6];
    float[] centre = {(float) body.getDouble(), (float) body.getDouble()};
    System.arraycopy(centre, 0, numbers, 18, 2);
    boolean sound = Checks.areWithin(numbers, -100, 100) && Checks.areWithin(centre, 0, 1);
    for (int k = 0; k < 18; k += 6) {
      sound &= Math.max(Math.abs(numbers[k + 4]), Math.abs(numbers[k + 5])) <= 0.1; // tangential
      for (double square = 0; square <= 1; square += 1 / 16.0) {
        double factor = numbers[k]
            + square * (numbers[k + 1] + square * (numbers[k + 2] + square * numbers[k + 3]));
        sound &= Math.abs(factor - 1) < 0.5;
      }
    }
    return sound ? new Table(numbers, 20) : null;
  }
}
