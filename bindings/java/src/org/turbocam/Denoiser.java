package org.turbocam;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;

/** The fields of turbocam_denoiser. Native code reads them. */
final class Denoiser {
  private static final String WEIGHTS = "/org/turbocam/net.weights";
  private static ByteBuffer loadedWeights;

  final int method;
  final float strength;
  final float sigma;
  final float steadiness;
  final boolean temporal;
  final ByteBuffer weights;

  Denoiser(Options.Builder options) {
    method = options.method.code;
    strength = options.strength;
    sigma = options.sigma == null ? -1 : options.sigma;
    steadiness = options.steadiness;
    temporal = options.temporal;
    weights = options.method == Options.Method.NET ? weights() : null;
  }

  private static synchronized ByteBuffer weights() {
    if (loadedWeights != null)
      return loadedWeights;
    try (InputStream stream = Denoiser.class.getResourceAsStream(WEIGHTS)) {
      if (stream == null)
        throw new IOException("the app's packaging has left it out");
      ByteArrayOutputStream bytes = new ByteArrayOutputStream();
      byte[] block = new byte[1 << 16];
      for (int count; (count = stream.read(block)) > 0;) bytes.write(block, 0, count);
      loadedWeights = ByteBuffer.allocateDirect(bytes.size()).put(bytes.toByteArray());
      return loadedWeights;
    } catch (IOException error) {
      throw new IllegalStateException(WEIGHTS + " cannot be read: " + error.getMessage(), error);
    }
  }
}
