import android.graphics.Bitmap;
import android.graphics.ColorSpace;
import android.hardware.camera2.CameraCharacteristics;
import android.hardware.camera2.CaptureResult;
import android.media.Image;
import java.io.BufferedReader;
import java.io.ByteArrayOutputStream;
import java.io.InputStreamReader;
import java.lang.reflect.InvocationTargetException;
import java.nio.ByteBuffer;
import java.util.Base64;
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
  private Bitmap lastPicture;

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
      if (turbocam != null) listen();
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
      case "new" -> turbocam = new Turbocam();
      case "close" -> turbocam.close();
      case "cancel" -> turbocam.cancel();
      case "trimMemory" -> turbocam.trimMemory();
      case "setThreads" -> Turbocam.setThreads(request.getInt("count"));
      case "isSupported" -> reply.put("supported", Turbocam.isSupported(camera()));
      case "changeNotes" -> turbocam.getNotes().clear();
      case "getOptions" -> reply.put("options", Setters.gottenFrom(options()));
      case "develop" -> develop();
      case "writeJpeg" -> writeJpeg();
      case "beginBurst", "beginBracket" -> begin(name.equals("beginBracket"));
      case "add" -> add();
      case "developBurst" -> show(request.has("options") ? burst.develop(options(), null) : burst.develop());
      case "developEarlierBurst" -> show(earlierBurst.develop());
      case "closeBurst" -> burst.close();
      case "closeEarlierBurst" -> earlierBurst.close();
      case "denoiseBitmap" -> show(turbocam.denoise(bitmap(), options()));
      case "denoiseToImage" -> denoiseToImage();
      case "denoiseToNv21" -> denoiseToNv21();
      default -> throw new AssertionError(name);
    }
  }

  /** Records the progress, and from the share "at" on does what "then" says. */
  private void listen() throws Exception {
    JSONObject wanted = request.optJSONObject("listen");
    JSONArray shares = new JSONArray();
    Thread caller = Thread.currentThread();
    reply.put("shares", shares);
    turbocam.setProgressListener(wanted == null ? null : share -> {
      shares.put(Float.valueOf(Thread.currentThread() == caller ? share : -1));
      switch (share < wanted.optDouble("at", 2) ? "" : wanted.optString("then")) {
        case "cancel" -> turbocam.cancel();
        case "trim" -> turbocam.trimMemory();
        case "throw" -> throw new ArithmeticException("from the listener");
        default -> {}
      }
    });
  }

  private void develop() throws Exception {
    Bitmap reuse = request.optBoolean("reuse") ? lastPicture : null;
    show(request.has("dng") ? turbocam.develop(dng(), options(), reuse)
                            : turbocam.develop(image("image"), camera(), result(), options(), reuse));
    reply.put("reused", lastPicture == reuse);
  }

  private void writeJpeg() throws Exception {
    Picture.compressed = Base64.getDecoder().decode(request.getString("compressed"));
    ByteArrayOutputStream file = new ByteArrayOutputStream();
    turbocam.getExif().writeJpeg(lastPicture, 90, file);
    reply.put("bytes", encoded(ByteBuffer.wrap(file.toByteArray())));
  }

  private void begin(boolean bracket) throws Exception {
    earlierBurst = burst;
    if (request.has("characteristics")) {
      burst = bracket ? turbocam.beginBracket(camera(), options()) : turbocam.beginBurst(camera(), options());
    } else {
      burst = bracket ? turbocam.beginBracket(options()) : turbocam.beginBurst(options());
    }
  }

  private void add() throws Exception {
    reply.put("merged", request.has("dng") ? burst.add(dng()) : burst.add(image("image"), result()));
    reply.put("frames", burst.getFrameCount());
    while (lastBytes.hasRemaining()) lastBytes.put((byte) 0); // as closing the Image may
  }

  private void denoiseToImage() throws Exception {
    turbocam.denoise(image("image"), image("out"), options());
    reply.put("bytes", encoded(lastBytes));
  }

  private void denoiseToNv21() throws Exception {
    ByteBuffer out = ByteBuffer.allocateDirect(request.getInt("room") + 3).position(3);
    turbocam.denoise(image("image"), request.optBoolean("readOnly") ? out.asReadOnlyBuffer() : out, options());
    reply.put("bytes", encoded(out));
  }

  /** Read-only, and from an odd position. */
  private ByteBuffer dng() throws Exception {
    byte[] bytes = Base64.getDecoder().decode(request.getString("dng"));
    lastBytes = ByteBuffer.allocate(bytes.length + 3).position(3).put(bytes).position(3);
    return lastBytes.asReadOnlyBuffer();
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
    return request.has("options") ? Setters.applied(request.getJSONObject("options")) : Options.DEFAULT;
  }

  private void show(Bitmap bitmap) throws Exception {
    Picture picture = Picture.of(lastPicture = bitmap);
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
