package org.turbocam.sample;

import android.graphics.Bitmap;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import org.turbocam.Exif;
import org.turbocam.Options;
import org.turbocam.Turbocam;

/** One shot, developed with the chosen method and with none. */
final class Photo {
  final Bitmap clean;
  final Bitmap noisy;
  final Exif exif;
  final String description;

  /** {@code develop} makes a picture of the shot with that Turbocam. */
  Photo(Turbocam turbocam, Options options, Function<Options, Bitmap> develop) {
    long start = System.nanoTime();
    clean = develop.apply(options);
    double milliseconds = (System.nanoTime() - start) / 1e6;
    List<String> notes = turbocam.getNotes();
    exif = turbocam.getExif();
    noisy = develop.apply(options.toBuilder().method(Options.Method.OFF).build());
    description = String.format(Locale.ROOT, "%dx%d with %s in %.0f ms. Hold it to compare.\n%s",
        clean.getWidth(), clean.getHeight(), options.getMethod(), milliseconds,
        String.join("\n", notes));
  }
}
