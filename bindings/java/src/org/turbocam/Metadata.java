package org.turbocam;

import static org.turbocam.Checks.require;

import android.graphics.Rect;
import android.hardware.camera2.CameraCharacteristics;
import android.hardware.camera2.CameraMetadata;
import android.hardware.camera2.CaptureResult;
import android.hardware.camera2.params.BlackLevelPattern;
import android.hardware.camera2.params.Face;
import android.hardware.camera2.params.LensShadingMap;
import android.hardware.camera2.params.MeteringRectangle;
import android.hardware.camera2.params.RggbChannelVector;
import android.os.Build;
import android.util.Pair;
import android.util.Rational;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/** What Camera2's keys say of one capture, with the fallbacks for those that are optional. */
final class Metadata {
  // SENSOR_INFO_COLOR_FILTER_ARRANGEMENT is turbocam_pattern. Up to BGGR it is also the place of
  // red in the 2x2 cell.
  private static final int LAST_BAYER = CameraMetadata.SENSOR_INFO_COLOR_FILTER_ARRANGEMENT_BGGR;
  private static final int MONO = CameraMetadata.SENSOR_INFO_COLOR_FILTER_ARRANGEMENT_MONO;
  private static final int NIR = CameraMetadata.SENSOR_INFO_COLOR_FILTER_ARRANGEMENT_NIR;

  // For a setting that is not stated, as in the Python package.
  private static final double USUAL_SECONDS = 1.0 / 30;
  private static final int USUAL_ISO = 100;
  private static final float USUAL_F_NUMBER = 2;

  /** A metering region that covers this share of the view is the camera's default. */
  private static final double WHOLE_VIEW = 0.5;

  private final CameraCharacteristics camera;
  private final CaptureResult result;
  private final int pattern;

  Metadata(CameraCharacteristics camera, CaptureResult result) {
    this.camera = Checks.present("characteristics", camera);
    this.result = Checks.present("result", result);
    Integer arrangement = camera.get(CameraCharacteristics.SENSOR_INFO_COLOR_FILTER_ARRANGEMENT);
    require(arrangement != null, "the camera has no SENSOR_INFO_COLOR_FILTER_ARRANGEMENT");
    pattern = arrangement;
    require((pattern >= 0 && pattern <= LAST_BAYER) || isMonochrome(),
        "SENSOR_INFO_COLOR_FILTER_ARRANGEMENT must be Bayer, MONO or NIR, not " + pattern);
    require(isMonochrome() || !isQuadBayer(),
        "this is a Quad Bayer frame; capture with SENSOR_PIXEL_MODE_DEFAULT, which bins it");
  }

  boolean isMonochrome() {
    return pattern == MONO || pattern == NIR;
  }

  private boolean isAtMaximumResolution() {
    if (Build.VERSION.SDK_INT < Build.VERSION_CODES.S)
      return false;
    Integer mode = result.get(CaptureResult.SENSOR_PIXEL_MODE);
    return mode != null && mode == CameraMetadata.SENSOR_PIXEL_MODE_MAXIMUM_RESOLUTION;
  }

  /** A camera that offers to remosaic its frames has not done so itself. */
  private boolean isQuadBayer() {
    if (Build.VERSION.SDK_INT < Build.VERSION_CODES.S)
      return false;
    Boolean grouped = result.get(CaptureResult.SENSOR_RAW_BINNING_FACTOR_USED);
    if (grouped != null)
      return grouped;
    int[] offers = camera.get(CameraCharacteristics.REQUEST_AVAILABLE_CAPABILITIES);
    int remosaic = CameraMetadata.REQUEST_AVAILABLE_CAPABILITIES_REMOSAIC_REPROCESSING;
    return isAtMaximumResolution() && offers != null
        && Arrays.stream(offers).anyMatch(offer -> offer == remosaic);
  }

  /** The pixels that see light, which the shading map spans. May be null. */
  Rect activeArray() {
    if (isAtMaximumResolution()) {
      return either(
          camera.get(CameraCharacteristics
                         .SENSOR_INFO_PRE_CORRECTION_ACTIVE_ARRAY_SIZE_MAXIMUM_RESOLUTION),
          camera.get(CameraCharacteristics.SENSOR_INFO_ACTIVE_ARRAY_SIZE_MAXIMUM_RESOLUTION));
    }
    return either(camera.get(CameraCharacteristics.SENSOR_INFO_PRE_CORRECTION_ACTIVE_ARRAY_SIZE),
        camera.get(CameraCharacteristics.SENSOR_INFO_ACTIVE_ARRAY_SIZE));
  }

  /** With the pattern, the levels, the crop, the subject and the lens shading. */
  Capture capture(RawFrame frame, List<String> notes) {
    Capture capture = new Capture();
    capture.pattern = pattern;
    capture.black = black();
    capture.white = white();
    capture.crop = new int[] {frame.marginLeft, frame.marginTop, frame.width - frame.marginLeft,
        frame.height - frame.marginTop};
    Area subject = subject(capture.crop[2], capture.crop[3]);
    if (subject != null)
      capture.subject = subject.pixelsIn(capture.crop);
    LensShadingMap map = result.get(CaptureResult.STATISTICS_LENS_SHADING_CORRECTION_MAP);
    if (map != null) {
      float[] gains = new float[map.getGainFactorCount()];
      map.copyGainFactors(gains, 0);
      capture.shading = new Table(gains, map.getRowCount(), map.getColumnCount(), 4);
    } else if (!Boolean.TRUE.equals(
                   camera.get(CameraCharacteristics.SENSOR_INFO_LENS_SHADING_APPLIED))) {
      notes.add("no lens shading map, so corners stay dark; set STATISTICS_LENS_SHADING_MAP_MODE");
    }
    return capture;
  }

  /** The largest face, or else the weightiest metering region; null if there is neither. */
  private Area subject(int width, int height) {
    Rect active = either(activeArray(), new Rect(0, 0, width, height));
    Stream<Rect> faces =
        Arrays.stream(either(result.get(CaptureResult.STATISTICS_FACES), new Face[0]))
            .map(Face::getBounds)
            .sorted(Comparator.comparingDouble(face -> - shareOf(face, active)));
    Stream<Rect> regions =
        Arrays
            .stream(either(result.get(CaptureResult.CONTROL_AE_REGIONS), new MeteringRectangle[0]))
            .filter(region -> region.getMeteringWeight() > 0)
            .sorted(Comparator.comparingInt(region -> - region.getMeteringWeight()))
            .map(MeteringRectangle::getRect)
            .filter(region -> shareOf(region, active) < WHOLE_VIEW);
    Rect found = Stream.concat(faces, regions)
                     .filter(part -> shareOf(part, active) > 0)
                     .findFirst()
                     .orElse(null);
    if (found == null)
      return null;
    double columns = active.width();
    double rows = active.height();
    Area shown = new Area(
        found.left / columns, found.top / rows, found.width() / columns, found.height() / rows);
    return shown.shrunk(zoomRatio()); // under a zoom ratio, these keys span the zoomed view
  }

  /** Of the active array, for a rectangle that is counted from its corner. */
  private static double shareOf(Rect part, Rect active) {
    double columns = Math.min(part.right, active.width()) - Math.max(part.left, 0);
    double rows = Math.min(part.bottom, active.height()) - Math.max(part.top, 0);
    return columns > 0 && rows > 0 ? columns * rows / active.width() / active.height() : 0;
  }

  private float zoomRatio() {
    if (Build.VERSION.SDK_INT < Build.VERSION_CODES.R)
      return 1;
    return Math.max(either(positive(result.get(CaptureResult.CONTROL_ZOOM_RATIO)), 1f), 1);
  }

  private float[] black() {
    float[] measured = result.get(CaptureResult.SENSOR_DYNAMIC_BLACK_LEVEL);
    if (measured != null && measured.length == 4)
      return measured.clone();
    BlackLevelPattern fixed = camera.get(CameraCharacteristics.SENSOR_BLACK_LEVEL_PATTERN);
    require(fixed != null, "there is no SENSOR_DYNAMIC_BLACK_LEVEL or SENSOR_BLACK_LEVEL_PATTERN");
    float[] levels = new float[4];
    for (int i = 0; i < 4; i++) levels[i] = fixed.getOffsetForIndex(i % 2, i / 2);
    return levels;
  }

  private float white() {
    Integer level = either(positive(result.get(CaptureResult.SENSOR_DYNAMIC_WHITE_LEVEL)),
        positive(camera.get(CameraCharacteristics.SENSOR_INFO_WHITE_LEVEL)));
    require(level != null, "there is no SENSOR_DYNAMIC_WHITE_LEVEL or SENSOR_INFO_WHITE_LEVEL");
    return level;
  }

  /** Returns false, and changes nothing, if there is no profile or one of zeros. */
  boolean copyNoiseTo(Capture capture) {
    Pair<Double, Double>[] profile = result.get(CaptureResult.SENSOR_NOISE_PROFILE);
    if (profile == null || Arrays.stream(profile).noneMatch(p -> p.first > 0 || p.second > 0)) {
      return false;
    }
    int[] pairOfColour = {0, 0, 0};
    if (!isMonochrome() && profile.length == 3)
      pairOfColour = new int[] {0, 1, 2};
    if (!isMonochrome() && profile.length == 4) {
      pairOfColour = new int[] {pattern, pattern ^ 1, pattern ^ 3};
    }
    for (int colour = 0; colour < 3; colour++) {
      Pair<Double, Double> pair = profile[pairOfColour[colour]];
      capture.shot[colour] = Math.max(pair.first.floatValue(), 0);
      capture.read[colour] = Math.max(pair.second.floatValue(), 0);
    }
    return true;
  }

  /** In RGGB order; null if the camera reports no white balance. */
  float[] gains() {
    RggbChannelVector applied = result.get(CaptureResult.COLOR_CORRECTION_GAINS);
    if (applied != null) {
      float[] gains = new float[4];
      applied.copyTo(gains, 0);
      if (areUsable(gains))
        return gains;
    }
    Rational[] neutral = result.get(CaptureResult.SENSOR_NEUTRAL_COLOR_POINT);
    if (neutral == null || neutral.length != 3)
      return null;
    float[] gains = Colour.gainsOf(new double[] {
        neutral[0].doubleValue(), neutral[1].doubleValue(), neutral[2].doubleValue()});
    return areUsable(gains) ? gains : null;
  }

  private static boolean areUsable(float[] gains) {
    for (float gain : gains) {
      if (!(gain > 0 && gain < Float.POSITIVE_INFINITY))
        return false;
    }
    return true;
  }

  /** For {@link #gains}; may be null. */
  Matrix3 transform() {
    return Calibration.matrixOf(result.get(CaptureResult.COLOR_CORRECTION_TRANSFORM));
  }

  /** May be null. */
  Calibration calibration() {
    return Calibration.of(camera);
  }

  /** The gain that the camera meant to be applied after the raw frame. */
  float boost() {
    return either(positive(result.get(CaptureResult.CONTROL_POST_RAW_SENSITIVITY_BOOST)), 100)
        / 100f;
  }

  /** Degrees clockwise, as the camera's own JPEG would be turned. */
  int rotation() {
    return either(result.get(CaptureResult.JPEG_ORIENTATION),
        either(camera.get(CameraCharacteristics.SENSOR_ORIENTATION), 0));
  }

  /** Seconds times ISO / 100; NaN if either is missing. */
  double exposure() {
    Long nanoseconds = positive(result.get(CaptureResult.SENSOR_EXPOSURE_TIME));
    Integer iso = positive(result.get(CaptureResult.SENSOR_SENSITIVITY));
    return nanoseconds == null || iso == null ? Double.NaN : nanoseconds / 1e9 * iso / 100;
  }

  /** The exposure value at ISO 100 that the camera was set for; NaN if no setting is known. */
  double lightValue() {
    Long nanoseconds = positive(result.get(CaptureResult.SENSOR_EXPOSURE_TIME));
    Integer iso = positive(result.get(CaptureResult.SENSOR_SENSITIVITY));
    Float aperture = positive(result.get(CaptureResult.LENS_APERTURE));
    if (nanoseconds == null && iso == null && aperture == null)
      return Double.NaN;
    double seconds = nanoseconds == null ? USUAL_SECONDS : nanoseconds / 1e9;
    double fNumber = either(aperture, USUAL_F_NUMBER);
    return Light.stops(fNumber * fNumber / seconds * 100 / either(iso, USUAL_ISO));
  }

  private static <T> T either(T preferred, T fallback) {
    return preferred != null ? preferred : fallback;
  }

  private static <T extends Number> T positive(T value) {
    return value != null && value.doubleValue() > 0 ? value : null;
  }
}
