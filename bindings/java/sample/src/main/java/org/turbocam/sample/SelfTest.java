package org.turbocam.sample;

import android.graphics.Bitmap;
import android.os.Build;
import java.nio.ByteBuffer;
import java.util.Locale;
import java.util.zip.CRC32;
import org.turbocam.Options;
import org.turbocam.Turbocam;

/** Develops a generated frame, compares it with the known result, and times each method. */
final class SelfTest {
  /** Of Turbo's RGBA bytes under the sRGB curve. The tests hold it to the Python package's. */
  static final long KNOWN_CRC = 0x36a35857L;

  /** Decibels that any method must gain on the noisy picture. */
  private static final double LEAST_GAIN = 3;

  private static final int ROUNDS = 3;

  static final Options.Method[] METHODS = {
      Options.Method.TURBO, Options.Method.NET_SMALL, Options.Method.NET, Options.Method.OFF};

  private SelfTest() {}

  static String run(Turbocam turbocam, long knownCrc) {
    ByteBuffer frame = TestFrame.dng(true);
    byte[] truth = plainly(turbocam, TestFrame.dng(false), Options.Method.OFF);
    double untreated = psnr(plainly(turbocam, frame, Options.Method.OFF), truth);
    StringBuilder lines = new StringBuilder();
    boolean passed = true;
    for (Options.Method method : METHODS) {
      byte[] picture = plainly(turbocam, frame, method);
      if (method == Options.Method.TURBO) {
        CRC32 crc = new CRC32();
        crc.update(picture);
        passed &= crc.getValue() == knownCrc;
        lines.append(String.format("checksum %08x, known %08x\n", crc.getValue(), knownCrc));
      }
      double psnr = psnr(picture, truth);
      passed &= method == Options.Method.OFF || psnr > untreated + LEAST_GAIN;
      lines.append(String.format(Locale.ROOT, "%s: %.2f dB, %.1f ms/MP\n", method, psnr,
          bestTime(turbocam, frame, method)));
    }
    return String.format(Locale.ROOT, "turbocam self-test: %s\n%s %s, API %d, %s, %d cores\n%s",
        passed ? "PASSED" : "FAILED", Build.MANUFACTURER, Build.MODEL, Build.VERSION.SDK_INT,
        Build.SUPPORTED_ABIS[0], Runtime.getRuntime().availableProcessors(), lines);
  }

  private static byte[] plainly(Turbocam turbocam, ByteBuffer dng, Options.Method method) {
    Bitmap picture =
        turbocam.develop(dng, Options.builder().method(method).tone(Options.Tone.SRGB).build());
    ByteBuffer pixels = ByteBuffer.allocate(picture.getByteCount());
    picture.copyPixelsToBuffer(pixels);
    picture.recycle();
    return pixels.array();
  }

  /** Milliseconds a megapixel, with the default look and with reading the DNG. */
  private static double bestTime(Turbocam turbocam, ByteBuffer dng, Options.Method method) {
    Options options = Options.builder().method(method).build();
    long best = Long.MAX_VALUE;
    Bitmap picture = null;
    for (int round = 0; round < ROUNDS; round++) {
      long start = System.nanoTime();
      picture = turbocam.develop(dng, options, picture);
      best = Math.min(best, System.nanoTime() - start);
    }
    return (double) best / (TestFrame.WIDTH * TestFrame.HEIGHT);
  }

  private static double psnr(byte[] rgba, byte[] truth) {
    double squares = 0;
    for (int i = 0; i < rgba.length; i++) {
      int error = Byte.toUnsignedInt(rgba[i]) - Byte.toUnsignedInt(truth[i]);
      squares += error * error;
    }
    return 10 * Math.log10(255.0 * 255 * (rgba.length * 3 / 4) / squares);
  }
}
