package org.turbocam;

import static org.turbocam.Keys.either;

import android.graphics.Rect;
import android.hardware.camera2.CameraCharacteristics;
import android.hardware.camera2.CameraMetadata;
import android.hardware.camera2.CaptureResult;
import android.hardware.camera2.params.Face;
import android.hardware.camera2.params.MeteringRectangle;
import android.os.Build;
import java.util.Arrays;
import java.util.Comparator;
import java.util.stream.Stream;

/**
 * Where things lie on the sensor, by Camera2's keys: the active array, the zoom and the subject.
 */
final class Camera2View {
  /** A metering region that covers this share of the view is the camera's default. */
  private static final double WHOLE_VIEW = 0.5;

  /** A zoom beyond this is taken for a fault of the key. */
  private static final float MOST_ZOOM = 200;

  /** Cameras round their crop regions, so one that spans this share of each side is no zoom. */
  private static final double UNZOOMED = 0.98;

  private final Keys keys;

  Camera2View(Keys keys) {
    this.keys = keys;
  }

  boolean isAtMaximumResolution() {
    if (Build.VERSION.SDK_INT < Build.VERSION_CODES.S)
      return false;
    Integer mode = keys.get(CaptureResult.SENSOR_PIXEL_MODE);
    return mode != null && mode == CameraMetadata.SENSOR_PIXEL_MODE_MAXIMUM_RESOLUTION;
  }

  /** The pixels that see light, which the shading map spans. May be null. */
  Rect activeArray() {
    return either(uncorrectedArray(), correctedArray());
  }

  private Rect uncorrectedArray() {
    return keys.get(isAtMaximumResolution()
            ? CameraCharacteristics.SENSOR_INFO_PRE_CORRECTION_ACTIVE_ARRAY_SIZE_MAXIMUM_RESOLUTION
            : CameraCharacteristics.SENSOR_INFO_PRE_CORRECTION_ACTIVE_ARRAY_SIZE);
  }

  private Rect correctedArray() {
    return keys.get(isAtMaximumResolution()
            ? CameraCharacteristics.SENSOR_INFO_ACTIVE_ARRAY_SIZE_MAXIMUM_RESOLUTION
            : CameraCharacteristics.SENSOR_INFO_ACTIVE_ARRAY_SIZE);
  }

  /** The part of the raw frame that the camera's own JPEG would show; null for all of it. */
  Area zoomed() {
    Rect active = either(correctedArray(), uncorrectedArray());
    boolean measurable = active != null && !active.isEmpty();
    Rect region = keys.get(CaptureResult.SCALER_CROP_REGION,
        own -> measurable && shareOf(own, active) * MOST_ZOOM * MOST_ZOOM > 1);
    Area shown = inFrame(region == null ? Area.WHOLE : areaOf(region, active).clipped());
    return Math.min(shown.width, shown.height) >= UNZOOMED ? null : shown;
  }

  /** The largest face, or else the weightiest metering region; null if there is neither. */
  Area subject(int width, int height) {
    Rect active = either(activeArray(), new Rect(0, 0, width, height));
    Stream<Rect> faces =
        Arrays.stream(either(keys.get(CaptureResult.STATISTICS_FACES), new Face[0]))
            .map(Face::getBounds)
            .sorted(Comparator.comparingDouble(face -> - shareOf(face, active)));
    Stream<Rect> regions =
        Arrays.stream(either(keys.get(CaptureResult.CONTROL_AE_REGIONS), new MeteringRectangle[0]))
            .filter(region -> region.getMeteringWeight() > 0)
            .sorted(Comparator.comparingInt(region -> - region.getMeteringWeight()))
            .map(MeteringRectangle::getRect)
            .filter(region -> shareOf(region, active) < WHOLE_VIEW);
    return Stream.concat(faces, regions)
        .filter(part -> shareOf(part, active) > 0)
        .findFirst()
        .map(part -> inFrame(areaOf(part, active)))
        .orElse(null);
  }

  /**
   * Under a zoom ratio, the keys' rectangles span the zoomed view. A raw frame may be cropped too.
   */
  private Area inFrame(Area part) {
    Area onSensor = part.shrunk(zoomRatio());
    Rect active = activeArray();
    if (Build.VERSION.SDK_INT < Build.VERSION_CODES.UPSIDE_DOWN_CAKE || active == null)
      return onSensor;
    Rect cropped = keys.get(CaptureResult.SCALER_RAW_CROP_REGION, own -> shareOf(own, active) > 0);
    return cropped == null ? onSensor : onSensor.within(areaOf(cropped, active)).clipped();
  }

  private float zoomRatio() {
    if (Build.VERSION.SDK_INT < Build.VERSION_CODES.R)
      return 1;
    Float ratio = keys.get(CaptureResult.CONTROL_ZOOM_RATIO, own -> own > 0 && own <= MOST_ZOOM);
    return Math.max(either(ratio, 1f), 1);
  }

  // Rectangles are counted from the active array's corner.

  private static Area areaOf(Rect part, Rect active) {
    double columns = active.width();
    double rows = active.height();
    return new Area(
        part.left / columns, part.top / rows, part.width() / columns, part.height() / rows);
  }

  private static double shareOf(Rect part, Rect active) {
    double columns = Math.min(part.right, active.width()) - (double) Math.max(part.left, 0);
    double rows = Math.min(part.bottom, active.height()) - (double) Math.max(part.top, 0);
    return columns > 0 && rows > 0 ? columns * rows / active.width() / active.height() : 0;
  }
}
