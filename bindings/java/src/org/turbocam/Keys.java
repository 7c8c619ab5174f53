package org.turbocam;

import android.hardware.camera2.CameraCharacteristics;
import android.hardware.camera2.CaptureResult;
import java.util.function.Predicate;

/**
 * Camera2's keys for one capture. One that cannot be read, or makes no sense, counts as missing.
 */
final class Keys {
  private final CameraCharacteristics camera;
  private final CaptureResult result;
  private final Call call;

  Keys(CameraCharacteristics camera, CaptureResult result, Call call) {
    this.camera = Checks.present("characteristics", camera);
    this.result = Checks.present("result", result);
    this.call = call;
  }

  <T> T get(CameraCharacteristics.Key<T> key) {
    try {
      return camera.get(key);
    } catch (RuntimeException | AssertionError error) {
      return unreadable(key.getName(), error);
    }
  }

  /** Android checks some values only here, such as a shading map's gains, and throws. */
  <T> T get(CaptureResult.Key<T> key) {
    try {
      return result.get(key);
    } catch (RuntimeException | AssertionError error) {
      return unreadable(key.getName(), error);
    }
  }

  <T> T get(CaptureResult.Key<T> key, Predicate<T> makesSense) {
    T value = get(key);
    if (value == null || makesSense.test(value))
      return value;
    note(key.getName() + " makes no sense, and is ignored");
    return null;
  }

  void note(String sentence) {
    call.note(sentence);
  }

  private <T> T unreadable(String name, Throwable error) {
    note(name + " cannot be read, and is ignored: " + error.getMessage());
    return null;
  }

  static <T> T either(T preferred, T fallback) {
    return preferred != null ? preferred : fallback;
  }
}
