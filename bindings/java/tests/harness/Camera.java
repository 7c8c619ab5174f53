import static org.mockito.Mockito.mock;

import android.graphics.Rect;
import android.hardware.camera2.CameraCharacteristics;
import android.hardware.camera2.CaptureResult;
import android.hardware.camera2.params.BlackLevelPattern;
import android.hardware.camera2.params.ColorSpaceTransform;
import android.hardware.camera2.params.Face;
import android.hardware.camera2.params.LensShadingMap;
import android.hardware.camera2.params.MeteringRectangle;
import android.hardware.camera2.params.RggbChannelVector;
import android.media.Image;
import android.util.Pair;
import android.util.Rational;
import android.util.Size;
import java.lang.reflect.Array;
import java.lang.reflect.Method;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Iterator;
import java.util.Map;
import org.json.JSONArray;
import org.json.JSONObject;

/** What only a camera can make, from JSON. Keys and their values are Android's own classes. */
final class Camera {
  private static final int DENOMINATOR = 1 << 16;

  /** Stands for a value that Android fails to unpack. */
  private static final String THROWS = "throws";

  private Camera() {}

  static CameraCharacteristics characteristics(JSONObject keys) throws Exception {
    return withKeys(CameraCharacteristics.class, keys);
  }

  static CaptureResult result(JSONObject keys) throws Exception {
    return withKeys(CaptureResult.class, keys);
  }

  private static <T> T withKeys(Class<T> owner, JSONObject keys) throws Exception {
    if (keys == null)
      return null;
    Map<Object, Object> values = new HashMap<>();
    for (Iterator<String> names = keys.keys(); names.hasNext();) {
      String name = names.next();
      Object key = owner.getField(name).get(null);
      Object inner = key.getClass().getMethod("getNativeKey").invoke(key);
      Method type = inner.getClass().getMethod("getType");
      Object json = keys.get(name);
      values.put(key, json.equals(THROWS) ? THROWS : as((Class<?>) type.invoke(inner), json));
    }
    return mock(owner, call -> {
      Object value = values.get(call.getArguments()[0]);
      if (value == THROWS)
        throw new IllegalArgumentException("elements[0] is out of range");
      return value;
    });
  }

  static Object as(Class<?> type, Object json) throws Exception {
    if (json == JSONObject.NULL)
      return null;
    if (type.isEnum())
      return type.getField((String) json).get(null);
    if (json.equals("NaN"))
      return Float.NaN;
    if (json instanceof Number number) {
      if (type == int.class || type == Integer.class)
        return number.intValue();
      if (type == long.class || type == Long.class)
        return number.longValue();
      if (type == byte.class || type == Byte.class)
        return number.byteValue();
      if (type == Rational.class) {
        return new Rational((int) Math.round(number.doubleValue() * DENOMINATOR), DENOMINATOR);
      }
      return number.floatValue();
    }
    if (!(json instanceof JSONArray list))
      return json;
    if (type.isArray()) {
      Object array = Array.newInstance(type.getComponentType(), list.length());
      for (int i = 0; i < list.length(); i++) {
        Array.set(array, i, as(type.getComponentType(), list.get(i)));
      }
      return array;
    }
    if (type == Pair.class)
      return new Pair<>(list.getDouble(0), list.getDouble(1));
    if (type == BlackLevelPattern.class)
      return new BlackLevelPattern((int[]) as(int[].class, list));
    if (type == ColorSpaceTransform.class) {
      return new ColorSpaceTransform((Rational[]) as(Rational[].class, list));
    }
    if (type == LensShadingMap.class) {
      float[] gains = (float[]) as(float[].class, list.get(0));
      return new LensShadingMap(gains, list.getInt(1), list.getInt(2));
    }
    if (type == Size.class)
      return new Size(list.getInt(0), list.getInt(1));
    if (type == Face.class)
      return new Face((Rect) as(Rect.class, list), Face.SCORE_MAX);
    if (type == MeteringRectangle.class)
      return new MeteringRectangle((Rect) as(Rect.class, list), list.getInt(4));
    if (type == Rect.class) {
      return new Rect(list.getInt(0), list.getInt(1), list.getInt(2), list.getInt(3));
    }
    float[] gains = (float[]) as(float[].class, list);
    return type.cast(new RggbChannelVector(gains[0], gains[1], gains[2], gains[3]));
  }

  /** `whenRead` runs as the library asks for the planes. */
  static Image image(JSONObject json, ByteBuffer bytes, Runnable whenRead) throws Exception {
    JSONArray layouts = json.getJSONArray("planes");
    Image.Plane[] planes = new Image.Plane[layouts.length()];
    for (int i = 0; i < planes.length; i++) {
      JSONObject layout = layouts.getJSONObject(i);
      ByteBuffer part = bytes.slice(layout.getInt("offset"), layout.getInt("size"));
      planes[i] = mock(Image.Plane.class, call -> {
        String name = call.getMethod().getName();
        return name.equals("getBuffer") ? part : layout.get(name);
      });
    }
    return mock(Image.class, call -> {
      if (!call.getMethod().getName().equals("getPlanes")) {
        return json.get(call.getMethod().getName());
      }
      whenRead.run();
      return planes;
    });
  }
}
