import static org.mockito.Mockito.mock;
import static org.mockito.Mockito.mockStatic;

import android.graphics.Bitmap;
import android.graphics.ColorSpace;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.IdentityHashMap;
import java.util.Map;
import org.mockito.Mockito;
import org.mockito.invocation.InvocationOnMock;

/** The state behind a mock Bitmap, which jnigraphics.cpp reaches too. */
final class Picture {
  private static final Map<Bitmap, Picture> ALL = new IdentityHashMap<>();
  private static final int PADDING = 12;

  /** What any of them gives as its JPEG. */
  static byte[] compressed;

  final Bitmap.Config config;
  final int width;
  final int height;
  final int channels;
  final int stride;
  final ByteBuffer pixels;
  final ColorSpace space;
  final Bitmap bitmap;
  Object gainMap;
  int locks;

  Picture(int width, int height, Bitmap.Config config, ColorSpace space) {
    this.width = width;
    this.height = height;
    this.config = config;
    this.space = space;
    channels = config == Bitmap.Config.ALPHA_8 ? 1 : 4;
    stride = width * channels + PADDING;
    pixels = ByteBuffer.allocateDirect(stride * height);
    bitmap = mock(Bitmap.class, this::answer);
    ALL.put(bitmap, this);
  }

  private Object answer(InvocationOnMock call) throws Throwable {
    String name = call.getMethod().getName();
    if (name.equals("setGainmap")) gainMap = call.getArgument(0);
    if (name.equals("compress")) call.<OutputStream>getArgument(2).write(compressed);
    return switch (name) {
      case "getWidth" -> width;
      case "getHeight" -> height;
      case "getConfig" -> config;
      case "getColorSpace" -> space;
      case "isMutable", "compress" -> true;
      default -> Mockito.RETURNS_DEFAULTS.answer(call);
    };
  }

  /** From now on, in this thread. */
  static void standInForCreateBitmap() {
    mockStatic(Bitmap.class, call -> {
      ColorSpace space = call.getArguments().length > 3 ? call.getArgument(4) : null;
      return new Picture(call.getArgument(0), call.getArgument(1), call.getArgument(2), space).bitmap;
    });
  }

  static Picture of(Bitmap bitmap) {
    return ALL.get(bitmap);
  }

  static boolean anyIsLocked() {
    return ALL.values().stream().anyMatch(picture -> picture.locks != 0);
  }
}
