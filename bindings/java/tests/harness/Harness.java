import android.graphics.Bitmap;
import android.graphics.ColorSpace;
import android.hardware.camera2.CameraCharacteristics;
import android.hardware.camera2.CaptureResult;
import android.media.Image;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Base64;
import java.util.Iterator;
import org.json.JSONArray;
import org.json.JSONObject;
import org.mockito.Mockito;
import org.turbocam.Burst;
import org.turbocam.Options;
import org.turbocam.Turbocam;

/** Makes one call of the public interface for each line of JSON, and answers with one. */
public final class Harness {
  private Turbocam turbocam;
  private Burst burst;
  private Burst earlierBurst;
  private JSONObject request;
  private JSONObject reply;
  private ByteBuffer lastBytes;

  private Harness() {}

  public static void main(String[] arguments) throws Exception {
    WithoutAndroid.install();
    Picture.standInForCreateBitmap();
    Harness harness = new Harness();
    BufferedReader lines = new BufferedReader(new InputStreamReader(System.in, "UTF-8"));
    for (String line; (line = lines.readLine()) != null;) {
      System.out.println(harness.answer(new JSONObject(line)));
    }
  }

  private JSONObject answer(JSONObject request) throws Exception {
    this.request = request;
    reply = new JSONObject();
    try {
      call(request.getString("call"));
      reply.put("notes", new JSONArray(turbocam.getNotes()));
    } catch (InvocationTargetException error) {
      reply.put("error", error.getCause().toString());
    } catch (RuntimeException error) {
      reply.put("error", error.toString());
    }
    if (Picture.anyIsLocked())
      throw new AssertionError("a Bitmap was left locked");
    return reply;
  }

  private void call(String name) throws Exception {
    switch (name) {
      case "new" -> turbocam = new Turbocam(); case "close" -> turbocam.close();
          case "setThreads" -> Turbocam.setThreads(request.getInt("count"));
          case "develop" -> show(turbocam.develop(image("image"), camera(), result(), options()));
          case "beginBurst",
                    "beginBracket"
          -> { earlierBurst = burst;
               burst = name.equals("beginBurst") ? turbocam.beginBurst(camera(), options()):
        turbocam.beginBracket(camera(), options());
    }
    case "add" -> {
      reply.put("merged", burst.add(image("image"), result()));
      reply.put("frames", burst.getFrameCount());
      while (lastBytes.hasRemaining()) lastBytes.put((byte) 0); // as closing the Image may
    } case "developBurst" -> show(burst.develop());
        case "developEarlierBurst" -> show(earlierBurst.develop());
        case "denoiseBitmap" -> show(turbocam.denoise(bitmap(), options())); case "denoiseToImage"
                                                                             -> {
          turbocam.denoise(image("image"), image("out"), options());
          reply.put("bytes", encoded(lastBytes));
        } case "denoiseToNv21"
                                                                             -> {
          ByteBuffer out = ByteBuffer.allocateDirect(request.getInt("room") + 3).position(3);
          ByteBuffer given = request.optBoolean("readOnly") ? out.asReadOnlyBuffer():
      out;
      turbocam.denoise(image("image"), given, options());
      reply.put("bytes", encoded(out));
  }
  default -> throw new AssertionError(name);
}
}

private CameraCharacteristics camera() throws Exception {
  return Camera.characteristics(request.optJSONObject("characteristics"));
}

private CaptureResult result() throws Exception {
  return Camera.result(request.optJSONObject("result"));
}

private Image image(String name) throws Exception {
  JSONObject json = request.optJSONObject(name);
  if (json == null)
    return null;
  byte[] bytes = Base64.getDecoder().decode(json.getString("bytes"));
  lastBytes = json.optBoolean("onHeap") ? ByteBuffer.wrap(bytes)
                                        : ByteBuffer.allocateDirect(bytes.length).put(bytes).flip();
  return Camera.image(json, lastBytes, this::meddle);
}

/** Another thread's call, in the middle of this one's. */
private void meddle() {
  String meanwhile = request.optString("meanwhile");
  if (meanwhile.isEmpty())
    return;
  Thread other = new Thread(meanwhile.equals("close")
          ? turbocam::close
          : () -> turbocam.beginBurst(Mockito.mock(CameraCharacteristics.class)));
  Throwable[] thrown = {null};
  other.setUncaughtExceptionHandler((thread, error) -> thrown[0] = error);
  other.start();
  try {
    other.join();
    reply.put("meanwhile", String.valueOf(thrown[0]));
  } catch (Exception error) {
    throw new AssertionError(error);
  }
}

private Bitmap bitmap() throws Exception {
  Picture picture = new Picture(request.getInt("width"), request.getInt("height"),
      Bitmap.Config.valueOf(request.getString("config")),
      ColorSpace.get(ColorSpace.Named.DISPLAY_P3));
  byte[] bytes = Base64.getDecoder().decode(request.getString("bytes"));
  int row = picture.width * picture.channels;
  for (int y = 0; y < picture.height; y++) {
    picture.pixels.put(y * picture.stride, bytes, y * row, row);
  }
  return picture.bitmap;
}

private Options options() throws Exception {
  JSONObject setters = request.optJSONObject("options");
  if (setters == null)
    return Options.DEFAULT;
  Options.Builder builder = Options.DEFAULT.toBuilder();
  for (Iterator<String> names = setters.keys(); names.hasNext();) {
    String name = names.next();
    Method setter = Arrays.stream(Options.Builder.class.getMethods())
                        .filter(method -> method.getName().equals(name))
                        .findAny()
                        .orElseThrow(AssertionError::new);
    Object[] values = new Object[setter.getParameterCount()];
    for (int i = 0; i < values.length; i++) {
      Object value = values.length == 1 ? setters.get(name) : setters.getJSONArray(name).get(i);
      values[i] = Camera.as(setter.getParameterTypes()[i], value);
    }
    setter.invoke(builder, values);
  }
  return builder.build();
}

private void show(Bitmap bitmap) throws Exception {
  Picture picture = Picture.of(bitmap);
  reply.put("picture", described(picture)).put("space", picture.space.getName());
  if (picture.gainMap == null)
    return;
  android.graphics.Gainmap map = (android.graphics.Gainmap) picture.gainMap;
  reply.put("gains", described(Picture.of(map.getGainmapContents())));
  reply.put("gainMap", new JSONObject(WithoutAndroid.GAIN_MAP));
}

private static JSONObject described(Picture picture) throws Exception {
  return new JSONObject()
      .put("bytes", encoded(picture.pixels))
      .put("width", picture.width)
      .put("height", picture.height)
      .put("channels", picture.channels);
}

private static String encoded(ByteBuffer buffer) {
  byte[] bytes = new byte[buffer.remaining()];
  buffer.duplicate().get(bytes);
  return Base64.getEncoder().encodeToString(bytes);
}
}
