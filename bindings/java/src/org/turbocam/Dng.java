package org.turbocam;

import static org.turbocam.Checks.require;
import static org.turbocam.DngSamples.requirePlain;
import static org.turbocam.Keys.either;

import java.nio.ByteBuffer;
import java.util.Arrays;

/** Reads a shot from a DNG as DngCreator writes it, as the Python package's reader does. */
final class Dng {
  private static final int CFA = 32803; // photometric interpretations
  private static final int LINEAR_RAW = 34892;

  /** The colours of each site, by turbocam_pattern. */
  private static final int[][] BAYER = {{0, 1, 1, 2}, {1, 0, 2, 1}, {1, 2, 0, 1}, {2, 1, 1, 0}};

  private final Tiff tags;
  private final Call call;
  private final Capture capture = new Capture();

  private Dng(Tiff tags, Call call) {
    this.tags = tags;
    this.call = call;
  }

  static Shot read(Call call, ByteBuffer contents) {
    Tiff first = Tiff.of(Checks.present("dng", contents));
    require(first.has(Tag.DNGVersion), "not a DNG: it has no DNGVersion");
    if (first.has(Tag.ExifIFD))
      first = first.with(first.integer(Tag.ExifIFD, 0));
    return new Dng(withRaw(first), call).shot(first.integer(Tag.Orientation, 1));
  }

  /** With a thumbnail, the frame is in a directory of its own. */
  private static Tiff withRaw(Tiff first) {
    if (isRaw(first))
      return first;
    for (double offset : first.all(Tag.SubIFDs)) {
      Tiff both = first.with((int) offset);
      if (isRaw(both))
        return both;
    }
    throw new IllegalArgumentException("the DNG holds no raw pixels, only a preview");
  }

  private static boolean isRaw(Tiff tags) {
    int kind = tags.integer(Tag.PhotometricInterpretation, 0);
    return (kind == CFA || kind == LINEAR_RAW) && tags.integer(Tag.NewSubfileType, 0) == 0;
  }

  private Shot shot(int orientation) {
    RawFrame frame = DngSamples.read(tags);
    int group = setPattern();
    setLevels();
    setCrop(frame);
    Opcodes.apply(tags, frame, capture, capture.isMonochrome() ? 1 : 2 * group, call);
    for (Tag tag :
        new Tag[] {Tag.ProfileHueSatMapData1, Tag.ProfileGainTableMap, Tag.SubjectArea}) {
      if (tags.has(tag))
        call.note(tag + " is not applied");
    }
    Conditions conditions = conditions();
    conditions.orientation = orientation >= 1 && orientation <= 8 ? orientation : 1;
    Shot shot = new Shot(frame, capture, conditions, setNoise());
    return group > 1 ? shot.binned(call, group) : shot;
  }

  /** Returns how many pixels a side share a colour filter. */
  private int setPattern() {
    capture.pattern = Capture.MONO;
    if (tags.integer(Tag.PhotometricInterpretation, 0) == LINEAR_RAW)
      return 1;
    double[] sides = tags.numbers(Tag.CFARepeatPatternDim, 2, 2);
    int side = (int) sides[0];
    int group = side / 2;
    requirePlain(sides[1] == side && (side == 2 || side == 4), "has another CFARepeatPatternDim");
    double[] expected = new double[side * side];
    for (capture.pattern = 0; capture.pattern < BAYER.length; capture.pattern++) {
      for (int i = 0; i < expected.length; i++)
        expected[i] = BAYER[capture.pattern][i / side / group * 2 + i % side / group];
      if (Arrays.equals(tags.all(Tag.CFAPattern), expected))
        break;
    }
    requirePlain(capture.pattern < BAYER.length, "has another CFAPattern");
    return group;
  }

  private void setLevels() {
    double[] repeat = tags.numbers(Tag.BlackLevelRepeatDim, 1, 1);
    int rows = (int) repeat[0];
    int columns = (int) repeat[1];
    requirePlain(Math.min(rows, columns) >= 1 && Math.max(rows, columns) <= 2,
        "has another BlackLevelRepeatDim");
    double[] black = tags.numbers(Tag.BlackLevel, new double[rows * columns]);
    for (int site = 0; site < 4; site++)
      capture.black[site] = (float) black[site / 2 % rows * columns + site % columns];
    capture.white = (float) tags.numbers(Tag.WhiteLevel, 65535)[0];
  }

  private void setCrop(RawFrame frame) {
    double[] corner = tags.numbers(Tag.DefaultCropOrigin, 0, 0);
    int left = (int) Math.rint(corner[0]);
    int top = (int) Math.rint(corner[1]);
    double[] size = tags.numbers(Tag.DefaultCropSize, frame.width, frame.height);
    capture.crop =
        new int[] {left, top, (int) Math.min(Math.rint(size[0]), frame.width - corner[0]),
            (int) Math.min(Math.rint(size[1]), frame.height - corner[1])};
    if (Math.min(left, top) < 0 || Math.min(capture.crop[2], capture.crop[3]) < 1) {
      call.note("DefaultCrop lies outside the frame and is not applied");
      capture.crop = frame.activeArea();
    }
  }

  /** Returns false if there is no usable profile. */
  private boolean setNoise() {
    double[] pairs = tags.all(Tag.NoiseProfile);
    if (Arrays.stream(pairs).allMatch(number -> number <= 0))
      return false;
    boolean usable = pairs.length == 2 || pairs.length == 6;
    for (int colour = 0; colour < 3 && usable; colour++) {
      capture.shot[colour] = (float) pairs[2 * colour % pairs.length];
      capture.read[colour] = (float) Math.max(pairs[(2 * colour + 1) % pairs.length], 0);
    }
    if (usable && Checks.areWithin(capture.shot, 0, 1) && Checks.areWithin(capture.read, 0, 1))
      return true;
    call.note("NoiseProfile makes no sense, and is ignored");
    capture.shot = new float[3];
    capture.read = new float[3];
    return false;
  }

  private Conditions conditions() {
    Conditions own = new Conditions();
    double stops = tags.numbers(Tag.BaselineExposure, 0)[0];
    own.boost = (float) Math.pow(2, Checks.within("BaselineExposure", (float) stops, -16, 16));
    own.seconds = setting(Tag.ExposureTime);
    own.fNumber = setting(Tag.FNumber);
    own.focalLength = setting(Tag.FocalLength);
    Double iso = setting(Tag.ISOSpeedRatings);
    own.iso = iso == null ? null : Integer.valueOf((int) Math.ceil(iso));
    own.make = tags.text(Tag.Make);
    own.model = tags.text(Tag.Model);
    own.date = either(tags.text(Tag.DateTimeOriginal), tags.text(Tag.DateTime));
    if (capture.isMonochrome())
      return own;

    double[] neutral = tags.numbers(Tag.AsShotNeutral, 0, 0, 0);
    own.gains = Calibration.isPositive(neutral) ? Colour.gainsOf(neutral) : null;
    own.calibration = Calibration.of(matrices(Tag.ColorMatrix1, Tag.ForwardMatrix1,
                                         Tag.CameraCalibration1, Tag.CalibrationIlluminant1),
        matrices(Tag.ColorMatrix2, Tag.ForwardMatrix2, Tag.CameraCalibration2,
            Tag.CalibrationIlluminant2));
    return own;
  }

  private Double setting(Tag tag) {
    double[] numbers = tags.all(tag);
    return numbers.length == 0 ? null : Conditions.setting(numbers[0]);
  }

  private Calibration.Matrices matrices(Tag colour, Tag forward, Tag unit, Tag illuminant) {
    Matrix3 balance = Matrix3.diagonal(tags.numbers(Tag.AnalogBalance, 1, 1, 1));
    return new Calibration.Matrices(matrix(colour), matrix(forward),
        balance.times(either(matrix(unit), Matrix3.IDENTITY)),
        Light.kelvinOf(tags.integer(illuminant, 0)));
  }

  private Matrix3 matrix(Tag tag) {
    Matrix3 matrix = Matrix3.ifInvertible(tags.numbers(tag, new double[9]));
    if (matrix == null && tags.has(tag))
      call.note(tag + " is singular, and is ignored");
    return matrix;
  }
}
