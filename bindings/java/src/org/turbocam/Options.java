package org.turbocam;

import static org.turbocam.Checks.allWithin;
import static org.turbocam.Checks.present;
import static org.turbocam.Checks.require;
import static org.turbocam.Checks.within;

import android.graphics.ColorSpace;
import org.jspecify.annotations.NullMarked;
import org.jspecify.annotations.Nullable;

/**
 * How to develop and denoise. Immutable, and so free to share between threads. The names and
 * defaults are those of the Python package's {@code develop}. A getter returns null for a choice
 * that is left to the camera or to the frame, and a copy of an array.
 */
@NullMarked
public final class Options {
  /** The automatic look, with Turbo denoising, at full size, in sRGB. */
  public static final Options DEFAULT = builder().build();

  /** The denoiser. */
  public enum Method {
    /** None. */
    OFF(0),
    /** Turbo denoising on a pyramid. */
    TURBO(1),
    /** Turbo denoising as Wong and Milanfar give it, at one scale. */
    TURBO_PAPER(2),
    /** A network on top of Turbo: the cleanest, and several times slower. */
    NET(4),
    /** A network with a quarter of that work, for most of its gain. It suits every photograph. */
    NET_SMALL(5);

    final int code;

    Method(int code) {
      this.code = code;
    }
  }

  /** How light becomes a picture. */
  public enum Tone {
    /** A phone's look: exposure, local tone, contrast, colour and sharpening to suit the scene. */
    AUTO,
    /** The colour space's own curve, and nothing else. */
    SRGB,
    /** No curve. */
    LINEAR;

    float[] points() {
      return this == LINEAR ? new float[] {0, 0, 1, 1} : null;
    }
  }

  /** The Bitmap's colour space. */
  public enum Space {
    /** sRGB. */
    SRGB(0),
    /** Display P3, as most phones' screens have it. */
    DISPLAY_P3(1),
    /** Adobe RGB (1998). */
    ADOBE_RGB(2);

    final int code;

    Space(int code) {
      this.code = code;
    }

    ColorSpace.Named named() {
      return ColorSpace.Named.valueOf(name());
    }
  }

  /** A copy that nobody changes. */
  final Builder values;

  private Options(Builder values) {
    this.values = values;
  }

  /** Returns a builder with the defaults. */
  public static Builder builder() {
    return new Builder();
  }

  /** Returns a builder with these options. */
  public Builder toBuilder() {
    return values.copy();
  }

  /** See {@link Builder#method}. */
  public Method getMethod() {
    return values.method;
  }

  /** See {@link Builder#strength}. */
  public float getStrength() {
    return values.strength;
  }

  /** See {@link Builder#sigma}. */
  public @Nullable Float getSigma() {
    return values.sigma;
  }

  /** See {@link Builder#steadiness}. */
  public float getSteadiness() {
    return values.steadiness;
  }

  /** See {@link Builder#temporal}. */
  public boolean isTemporal() {
    return values.temporal;
  }

  /** See {@link Builder#noise}: shot and read. */
  public float @Nullable[] getNoise() {
    return values.shotNoise == null ? null : new float[] {values.shotNoise[0], values.readNoise[0]};
  }

  /** See {@link Builder#tone}. */
  public Tone getTone() {
    return values.tone;
  }

  /** See {@link Builder#toneCurve}. */
  public float @Nullable[] getToneCurve() {
    return values.curve == null ? null : values.curve.clone();
  }

  /** See {@link Builder#exposure}. */
  public @Nullable Float getExposure() {
    return values.exposure;
  }

  /** See {@link Builder#brightness}. */
  public float getBrightness() {
    return values.brightness;
  }

  /** See {@link Builder#contrast}. */
  public float getContrast() {
    return values.contrast;
  }

  /** See {@link Builder#saturation}. */
  public float getSaturation() {
    return values.saturation;
  }

  /** See {@link Builder#sharpness}. */
  public float getSharpness() {
    return values.sharpness;
  }

  /** See {@link Builder#subject}: left, top, width and height. */
  public float @Nullable[] getSubject() {
    return values.subject == null ? null : values.subject.toFloats();
  }

  /** See {@link Builder#autoWhiteBalance}. */
  public boolean isAutoWhiteBalance() {
    return values.autoWhiteBalance;
  }

  /** See {@link Builder#whiteBalance}: red, green and blue. */
  public float @Nullable[] getWhiteBalance() {
    return values.gains == null ? null
                                : new float[] {values.gains[0], values.gains[1], values.gains[3]};
  }

  /** See {@link Builder#temperature}. */
  public @Nullable Float getTemperature() {
    return values.temperature;
  }

  /** See {@link Builder#tint}. */
  public float getTint() {
    return values.tint;
  }

  /** See {@link Builder#matrix}. */
  public float @Nullable[] getMatrix() {
    return values.matrix == null ? null : values.matrix.clone();
  }

  /** See {@link Builder#lut}. */
  public float @Nullable[] getLut() {
    return values.lut == null ? null : values.lut.toFloats();
  }

  /** See {@link Builder#scale}. */
  public float getScale() {
    return values.scale;
  }

  /** See {@link Builder#zoom}. */
  public @Nullable Float getZoom() {
    return values.zoom;
  }

  /** See {@link Builder#space}. */
  public Space getSpace() {
    return values.space;
  }

  /** See {@link Builder#rotation}. */
  public @Nullable Integer getRotation() {
    return values.rotation;
  }

  /** See {@link Builder#deviceOrientation}. */
  public @Nullable Integer getDeviceOrientation() {
    return values.deviceOrientation;
  }

  /** See {@link Builder#mirrored}. */
  public boolean isMirrored() {
    return values.mirrored;
  }

  /** See {@link Builder#gainMap}: the headroom, or 0. */
  public float getGainMap() {
    return values.headroom;
  }

  /** Each setter throws {@link IllegalArgumentException} for a value outside its range. */
  public static final class Builder implements Cloneable {
    // Null stands for a choice that is left to the camera or to the frame.
    Method method = Method.TURBO;
    float strength = 1;
    Float sigma;
    float steadiness;
    boolean temporal;
    float[] shotNoise;
    float[] readNoise;
    Tone tone = Tone.AUTO;
    float[] curve;
    Float exposure;
    float brightness;
    float contrast = 1;
    float saturation = 1;
    float sharpness = 1;
    boolean autoWhiteBalance;
    float[] gains;
    Float temperature;
    float tint;
    float[] matrix;
    Table lut;
    float scale = 1;
    Space space = Space.SRGB;
    Float zoom;
    Integer rotation;
    Integer deviceOrientation;
    boolean mirrored;
    float headroom;
    Area subject;

    private Builder() {}

    /** The denoiser; {@link Method#TURBO} by default. */
    public Builder method(Method method) {
      this.method = present("method", method);
      return this;
    }

    /** A factor on the noise level, 0 to 100; 1 by default. */
    public Builder strength(float strength) {
      this.strength = within("strength", strength, 0, 100);
      return this;
    }

    /** For a Bitmap or video: white noise of so many levels, in place of the estimate. */
    public Builder sigma(float sigma) {
      this.sigma = within("sigma", sigma, 0, 255);
      return this;
    }

    /** For a stream: the share, 0 to 1, of the last estimates that is kept. 0.9 stops flicker. */
    public Builder steadiness(float steadiness) {
      this.steadiness = within("steadiness", steadiness, 0, 1);
      return this;
    }

    /** For video: first average each frame with the earlier ones, along their motion. */
    public Builder temporal(boolean temporal) {
      this.temporal = temporal;
      return this;
    }

    /** In place of the camera's profile: variance = shot * signal + read, for signal in 0 to 1. */
    public Builder noise(float shot, float read) {
      readNoise = allWithin("read", new float[] {read, read, read}, 0, 1);
      shotNoise = allWithin("shot", new float[] {shot, shot, shot}, 0, 1);
      return this;
    }

    /** The look; {@link Tone#AUTO} by default. */
    public Builder tone(Tone tone) {
      this.tone = present("tone", tone);
      curve = null;
      return this;
    }

    /** A fixed curve in place of the tone: (in, out) pairs in 0 to 1, as in a TonemapCurve. */
    public Builder toneCurve(float[] points) {
      float[] copy = allWithin("points", points, 0, 1);
      require(copy.length >= 4 && copy.length % 2 == 0, "a curve is two or more (in, out) pairs");
      curve = copy;
      return this;
    }

    /** Stops, -16 to 16, in place of the automatic exposure and the sensitivity boost. */
    public Builder exposure(float stops) {
      exposure = within("exposure", stops, -16, 16);
      return this;
    }

    /** Stops, -8 to 8, on top of the exposure. */
    public Builder brightness(float stops) {
      brightness = within("brightness", stops, -8, 8);
      return this;
    }

    /** A factor, 0 to 4, on the slope at mid-grey. */
    public Builder contrast(float contrast) {
      this.contrast = within("contrast", contrast, 0, 4);
      return this;
    }

    /** A factor, 0 to 4; 0 is grey. */
    public Builder saturation(float saturation) {
      this.saturation = within("saturation", saturation, 0, 4);
      return this;
    }

    /** A factor, 0 to 4, on the sharpening of {@link Tone#AUTO}. */
    public Builder sharpness(float sharpness) {
      this.sharpness = within("sharpness", sharpness, 0, 4);
      return this;
    }

    /**
     * The part that {@link Tone#AUTO} must expose well, as shares of the upright picture. It takes
     * the place of the capture's faces and metering regions.
     */
    public Builder subject(float left, float top, float width, float height) {
      allWithin("the subject", new float[] {left, top, width, height}, 0, 1);
      require(width > 0 && height > 0 && Math.max(left + width, top + height) < 1.001,
          "the subject must lie inside the picture");
      subject = new Area(left, top, width, height);
      return this;
    }

    /** Finds the white balance from the frame, whatever the camera reports. */
    public Builder autoWhiteBalance() {
      autoWhiteBalance = true;
      gains = null;
      return this;
    }

    /** Gains in place of the camera's. */
    public Builder whiteBalance(float red, float green, float blue) {
      gains = allWithin("the white balance", new float[] {red, green, green, blue}, 0.001f, 1000);
      autoWhiteBalance = false;
      return this;
    }

    /** Balances for a light of 1500 to 20000 kelvin. */
    public Builder temperature(float kelvin) {
      temperature = within("temperature", kelvin, 1500, 20000);
      return this;
    }

    /** From -150, green, to 150, magenta. */
    public Builder tint(float tint) {
      this.tint = within("tint", tint, -150, 150);
      return this;
    }

    /** Nine numbers, row by row, from white-balanced camera RGB to linear sRGB. */
    public Builder matrix(float[] matrix) {
      float[] copy = allWithin("matrix", matrix, -1000, 1000);
      require(copy.length == 9, "a matrix has 9 numbers, not " + copy.length);
      this.matrix = copy;
      return this;
    }

    /** A table on the finished picture, in a .cube file's order: [blue][green][red] of R, G, B. */
    public Builder lut(float[] table) {
      float[] copy = allWithin("table", table, -Float.MAX_VALUE, Float.MAX_VALUE);
      int size = (int) Math.round(Math.cbrt(copy.length / 3.0));
      require(size >= 2 && 3L * size * size * size == copy.length,
          "a table of side n has 3 * n * n * n numbers, not " + copy.length);
      lut = new Table(copy, size, size, size, 3);
      return this;
    }

    /** A factor, at most 1, on each side of the picture. 0.5 and below take about half the time. */
    public Builder scale(float scale) {
      this.scale = within("scale", scale, 1e-6f, 1);
      return this;
    }

    /** The colour space; {@link Space#SRGB} by default. */
    public Builder space(Space space) {
      this.space = present("space", space);
      return this;
    }

    /** Degrees clockwise, in place of the capture's JPEG_ORIENTATION. */
    public Builder rotation(int degrees) {
      require(degrees % 90 == 0, "the rotation must be a multiple of 90, not " + degrees);
      rotation = degrees;
      deviceOrientation = null;
      return this;
    }

    /**
     * How the device was held, from which the rotation follows for either camera: 0 to 359 as an
     * OrientationEventListener gives it, whose ORIENTATION_UNKNOWN counts as 0.
     */
    public Builder deviceOrientation(int degrees) {
      require(degrees >= -1 && degrees < 360, "the orientation must be -1 to 359, not " + degrees);
      deviceOrientation = (degrees + 45) / 90 % 4 * 90;
      rotation = null;
      return this;
    }

    /**
     * A factor, 1 to 200, in place of the capture's digital zoom. The picture gets fewer pixels.
     */
    public Builder zoom(float zoom) {
      this.zoom = within("zoom", zoom, 1, 200);
      return this;
    }

    /** Swaps left and right of the upright picture, as for a selfie. */
    public Builder mirrored(boolean mirrored) {
      this.mirrored = mirrored;
      return this;
    }

    /**
     * From Android 14, gives the Bitmap a gain map, with which an HDR screen shows highlights up to
     * so many stops above white: 0.5 to 6, and usually 3. Needs {@link Tone#AUTO}.
     */
    public Builder gainMap(float headroom) {
      this.headroom = within("headroom", headroom, 0.5f, 6);
      return this;
    }

    /** Throws {@link IllegalArgumentException} for options that do not go together. */
    public Options build() {
      require(temperature == null || (gains == null && !autoWhiteBalance),
          "give a temperature or a white balance, not both");
      require(headroom == 0 || (tone == Tone.AUTO && curve == null), "a gain map needs Tone.AUTO");
      return new Options(copy());
    }

    private Builder copy() {
      try {
        return (Builder) clone();
      } catch (CloneNotSupportedException impossible) {
        throw new AssertionError(impossible);
      }
    }
  }
}
