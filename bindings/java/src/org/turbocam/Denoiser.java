package org.turbocam;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;

/** The fields of turbocam_denoiser. Native code reads them. */
final class Denoiser {
  private static final Map<String, ByteBuffer> LOADED_WEIGHTS = new HashMap<>();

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
    weights = weightsOf(options.method);
  }

  private static ByteBuffer weightsOf(Options.Method method) {
    switch (method) {
      case NET:
        return loaded("/org/turbocam/net.weights");
      case NET_SMALL:
        return loaded("/org/turbocam/net-small.weights");
      default:
        return null;
    }
  }

  private static synchronized ByteBuffer loaded(String resource) {
    return LOADED_WEIGHTS.computeIfAbsent(resource, Denoiser::read);
  }

  private static ByteBuffer read(String resource) {
    try (InputStream stream = Denoiser.class.getResourceAsStream(resource)) {
      if (stream == null)
        throw new IOException("the app's packaging has left it out");
      ByteArrayOutputStream bytes = new ByteArrayOutputStream();
      byte[] block = new byte[1 << 16];
      for (int count; (count = stream.read(block)) > 0;) bytes.write(block, 0, count);
      return ByteBuffer.allocateDirect(bytes.size()).put(bytes.toByteArray());
    } catch (IOException error) {
      throw new IllegalStateException(resource + " cannot be read: " + error.getMessage(), error);
    }
  }
}
