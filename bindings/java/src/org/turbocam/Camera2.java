package org.turbocam;

import static org.turbocam.Checks.require;
import static org.turbocam.Keys.either;

import android.hardware.camera2.CameraCharacteristics;
import android.hardware.camera2.CameraMetadata;
import android.hardware.camera2.CaptureResult;
import android.hardware.camera2.params.BlackLevelPattern;
import android.hardware.camera2.params.LensShadingMap;
import android.media.Image;
import android.os.Build;
import android.util.Pair;
import android.util.Size;
import java.time.LocalDateTime;
import java.time.format.DateTimeFormatter;
import java.util.Arrays;
import java.util.Locale;

/** Reads a shot from a raw Image and Camera2's keys. No optional key may cost the picture. */
final class Camera2 {
  // SENSOR_INFO_COLOR_FILTER_ARRANGEMENT is turbocam_pattern. Up to BGGR it is also the place of
  // red in the 2x2 cell.
  private static final int LAST_BAYER = CameraMetadata.SENSOR_INFO_COLOR_FILTER_ARRANGEMENT_BGGR;
  private static final int MONO = CameraMetadata.SENSOR_INFO_COLOR_FILTER_ARRANGEMENT_MONO;
  private static final int NIR = CameraMetadata.SENSOR_INFO_COLOR_FILTER_ARRANGEMENT_NIR;

  // Beyond these a key is taken to be wrong. Each is several times what any known sensor has.
  private static final double MOST_SHOT = 0.25; // with white at 1; the emulator states counts
  private static final double MOST_READ = 0.05;
  private static final float MOST_SHADING = 64;
  private static final int MOST_SHADING_POINTS = 4096; // a side
  private static final int MOST_BOOST = 25600; // percent

  private static final DateTimeFormatter EXIF_DATE =
      DateTimeFormatter.ofPattern("yyyy:MM:dd HH:mm:ss", Locale.ROOT);

  private final Keys keys;
  private final Camera2View view;
  private final int pattern;

  private Camera2(Keys keys) {
    this.keys = keys;
    view = new Camera2View(keys);
    Integer arrangement = keys.get(CameraCharacteristics.SENSOR_INFO_COLOR_FILTER_ARRANGEMENT);
    require(arrangement != null, "the camera has no SENSOR_INFO_COLOR_FILTER_ARRANGEMENT");
    pattern = arrangement;
    require(isKnownPattern(pattern),
        "SENSOR_INFO_COLOR_FILTER_ARRANGEMENT must be Bayer, MONO or NIR, not " + pattern);
  }

  static Shot read(Call call, Image image, CameraCharacteristics camera, CaptureResult result) {
    return new Camera2(new Keys(camera, result, call)).shot(call, Checks.present("image", image));
  }

  static boolean givesRaw(CameraCharacteristics camera) {
    Integer pattern = camera.get(CameraCharacteristics.SENSOR_INFO_COLOR_FILTER_ARRANGEMENT);
    return pattern != null && isKnownPattern(pattern)
        && offers(camera.get(CameraCharacteristics.REQUEST_AVAILABLE_CAPABILITIES),
            CameraMetadata.REQUEST_AVAILABLE_CAPABILITIES_RAW);
  }

  private static boolean isKnownPattern(int pattern) {
    return (pattern >= 0 && pattern <= LAST_BAYER) || pattern == MONO || pattern == NIR;
  }

  private static boolean offers(int[] capabilities, int wanted) {
    return capabilities != null && Arrays.stream(capabilities).anyMatch(own -> own == wanted);
  }

  private Shot shot(Call call, Image image) {
    int group = groupSide();
    RawFrame frame = RawFrame.of(image, view.activeArray(), group);
    Capture capture = new Capture();
    capture.pattern = pattern;
    setLevels(capture, frame.largestCount());
    capture.crop = frame.activeArea();
    Area subject = view.subject(capture.crop[2], capture.crop[3]);
    if (subject != null)
      capture.subject = subject.pixelsIn(capture.crop);
    capture.shading = shading();

    Conditions conditions = conditions();
    conditions.zoomed = view.zoomed();
    if (!capture.isMonochrome())
      Camera2Colour.read(keys, conditions);
    Shot shot = new Shot(frame, capture, conditions, copyNoiseTo(capture));
    return group > 1 ? shot.binned(call, group) : shot;
  }

  /** How many pixels a side share a colour filter: 1 for Bayer, and 2 for Quad Bayer. */
  private int groupSide() {
    if (Build.VERSION.SDK_INT < Build.VERSION_CODES.S || pattern > LAST_BAYER)
      return 1;
    Size group = keys.get(CameraCharacteristics.SENSOR_INFO_BINNING_FACTOR);
    // A camera that states a group, or offers to remosaic its frames, has not done so itself.
    boolean leftToApps = group != null
        || offers(keys.get(CameraCharacteristics.REQUEST_AVAILABLE_CAPABILITIES),
            CameraMetadata.REQUEST_AVAILABLE_CAPABILITIES_REMOSAIC_REPROCESSING);
    Boolean stated = keys.get(CaptureResult.SENSOR_RAW_BINNING_FACTOR_USED);
    if (!either(stated, leftToApps && view.isAtMaximumResolution()))
      return 1;
    if (group == null)
      return 2;
    require(group.getWidth() == group.getHeight() && group.getWidth() <= 4,
        "SENSOR_INFO_BINNING_FACTOR is " + group + ", and only squares up to 4x4 can be binned");
    return Math.max(group.getWidth(), 1);
  }

  private void setLevels(Capture capture, int largestCount) {
    BlackLevelPattern fixed = keys.get(CameraCharacteristics.SENSOR_BLACK_LEVEL_PATTERN);
    float[] staticBlack = fixed == null ? null : new float[4];
    for (int i = 0; i < 4 && fixed != null; i++)
      staticBlack[i] = fixed.getOffsetForIndex(i % 2, i / 2);
    float highestBlack = fixed == null ? 0 : Capture.largest(staticBlack);

    Integer white = either(keys.get(CaptureResult.SENSOR_DYNAMIC_WHITE_LEVEL,
                               level -> level > 2 * highestBlack && level <= largestCount),
        keys.get(CameraCharacteristics.SENSOR_INFO_WHITE_LEVEL));
    require(white != null, "there is no SENSOR_DYNAMIC_WHITE_LEVEL or SENSOR_INFO_WHITE_LEVEL");
    // Zeros from a sensor that has a pedestal are a key that was never filled in.
    float[] black = either(keys.get(CaptureResult.SENSOR_DYNAMIC_BLACK_LEVEL,
                               levels
                               -> levels.length == 4 && Checks.areWithin(levels, 0, white / 2f)
                                   && (Capture.largest(levels) > 0 || highestBlack == 0)),
        staticBlack);
    require(black != null, "there is no SENSOR_DYNAMIC_BLACK_LEVEL or SENSOR_BLACK_LEVEL_PATTERN");
    capture.black = black.clone();
    capture.white = white;
  }

  private Table shading() {
    LensShadingMap map = keys.get(CaptureResult.STATISTICS_LENS_SHADING_CORRECTION_MAP,
        own
        -> Math.max(own.getRowCount(), own.getColumnCount()) <= MOST_SHADING_POINTS
            && Checks.areWithin(gainsOf(own), 1 / MOST_SHADING, MOST_SHADING));
    if (map != null)
      return new Table(gainsOf(map), map.getRowCount(), map.getColumnCount(), 4);
    if (!either(keys.get(CameraCharacteristics.SENSOR_INFO_LENS_SHADING_APPLIED), false))
      keys.note("no lens shading map, so corners stay dark; set STATISTICS_LENS_SHADING_MAP_MODE");
    return null;
  }

  private static float[] gainsOf(LensShadingMap map) {
    float[] gains = new float[map.getGainFactorCount()];
    map.copyGainFactors(gains, 0);
    return gains;
  }

  /** Some phones report a slightly negative read noise. */
  private static boolean isNoise(Pair<Double, Double> pair) {
    return pair != null && pair.first != null && pair.second != null
        && Math.abs(pair.first) <= MOST_SHOT && Math.abs(pair.second) <= MOST_READ;
  }

  /** Returns false, and changes nothing, if there is no usable profile. */
  private boolean copyNoiseTo(Capture capture) {
    Pair<Double, Double>[] profile = keys.get(CaptureResult.SENSOR_NOISE_PROFILE,
        pairs -> Arrays.stream(pairs).allMatch(Camera2::isNoise));
    if (profile == null || Arrays.stream(profile).noneMatch(p -> p.first > 0 || p.second > 0))
      return false;
    int[] pairOfColour = {0, 0, 0};
    if (!capture.isMonochrome() && profile.length == 3)
      pairOfColour = new int[] {0, 1, 2};
    if (!capture.isMonochrome() && profile.length == 4)
      pairOfColour = new int[] {pattern, pattern ^ 1, pattern ^ 3};
    for (int colour = 0; colour < 3; colour++) {
      Pair<Double, Double> pair = profile[pairOfColour[colour]];
      capture.shot[colour] = Math.max(pair.first.floatValue(), 0);
      capture.read[colour] = Math.max(pair.second.floatValue(), 0);
    }
    return true;
  }

  private Conditions conditions() {
    Conditions own = new Conditions();
    Integer boost = keys.get(CaptureResult.CONTROL_POST_RAW_SENSITIVITY_BOOST,
        percent -> percent > 1 && percent <= MOST_BOOST);
    own.boost = either(boost, 100) / 100f;
    own.sensorRotation = keys.get(CameraCharacteristics.SENSOR_ORIENTATION);
    own.facesFront = Integer.valueOf(CameraMetadata.LENS_FACING_FRONT)
                         .equals(keys.get(CameraCharacteristics.LENS_FACING));
    own.orientation = Orientation.turnedBy(
        either(keys.get(CaptureResult.JPEG_ORIENTATION), either(own.sensorRotation, 0)));

    Long nanoseconds = keys.get(CaptureResult.SENSOR_EXPOSURE_TIME, time -> time > 1);
    own.seconds = nanoseconds == null ? null : Conditions.setting(nanoseconds / 1e9);
    own.iso = keys.get(CaptureResult.SENSOR_SENSITIVITY, iso -> iso > 0);
    own.fNumber = Conditions.setting(
        keys.get(CaptureResult.LENS_APERTURE, number -> Conditions.setting(number) != null));
    own.focalLength = Conditions.setting(keys.get(CaptureResult.LENS_FOCAL_LENGTH));
    own.make = Build.MANUFACTURER;
    own.model = Build.MODEL;
    own.date = LocalDateTime.now().format(EXIF_DATE);
    return own;
  }
}
