package org.turbocam;

import static org.turbocam.Checks.require;

import android.graphics.Bitmap;
import android.hardware.camera2.CameraCharacteristics;
import android.hardware.camera2.CaptureResult;
import android.media.Image;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import org.jspecify.annotations.NullMarked;
import org.jspecify.annotations.Nullable;

/**
 * Raw frames on their way to one picture with less noise. The first frame is the reference, whose
 * view is kept. Memory does not grow with their number. Colour frames are merged in full colour.
 *
 * <p>A burst belongs to the {@link Turbocam} that began it, and lasts until that begins another, or
 * until either is closed. Its calls count as that object's own.
 */
@NullMarked
public final class Burst implements AutoCloseable {
  // All in stops, and as in the Python package.
  private static final double MOST_FLICKER = 0.55;
  private static final double MOST_APART = 8.5;

  private static final int MOST_FRAMES = 100;

  private final Turbocam owner;
  private final @Nullable CameraCharacteristics camera;
  private final Options options;
  private final boolean bracket;

  // Of the reference.
  private Conditions conditions;
  private Capture capture;
  private int width;
  private int height;

  /** Of a bracket's frames, as factors on the reference's. */
  private final List<Float> exposures = new ArrayList<>(Collections.singleton(1f));

  private final List<String> notes = new ArrayList<>();
  private volatile int frames;
  private boolean finished;
  private volatile boolean closed;

  Burst(Turbocam owner, @Nullable CameraCharacteristics camera, Options options, boolean bracket) {
    this.owner = owner;
    this.camera = camera;
    this.options = Checks.present("options", options);
    this.bracket = bracket;
  }

  /**
   * Merges one more frame. The Image can be closed as soon as this returns.
   *
   * @return false if the frame does not align with the others, and is left out
   */
  public boolean add(Image image, CaptureResult result) {
    if (camera == null)
      throw new IllegalStateException("this burst was begun for DNGs, without characteristics");
    return addShot(call -> Camera2.read(call, image, camera, result));
  }

  /** The same for a DNG, as {@link Turbocam#develop(ByteBuffer, Options)} takes it. */
  public boolean add(ByteBuffer dng) {
    return addShot(call -> Dng.read(call, dng));
  }

  private boolean addShot(Function<Call, Shot> reader) {
    return owner.engine.run(call -> {
      requireCurrent();
      if (finished)
        throw new IllegalStateException("this burst has been developed");
      require(frames < MOST_FRAMES, "a burst has at most " + MOST_FRAMES + " frames");
      Shot shot = reader.apply(call);
      require(!bracket || !Double.isNaN(shot.conditions.exposure()),
          "a bracket's frames need SENSOR_EXPOSURE_TIME and SENSOR_SENSITIVITY, or those tags");
      boolean used = frames == 0 ? begin(call, shot) : merge(call, shot);
      if (used) {
        frames++;
      } else {
        call.note("the frame does not align with the others, and is left out");
      }
      notes.addAll(call.notes);
      return used;
    });
  }

  private boolean begin(Call call, Shot reference) {
    reference.chooseNoise(call, options.values);
    reference.chooseColour(call, options.values);
    reference.capture.fullColour = !reference.capture.isMonochrome();
    Native.mergeBegin(call.engine, call.watch, reference.frame, reference.capture, bracket);
    conditions = reference.conditions;
    capture = reference.capture;
    capture.correlatedNoise = false; // the merge's own noise map says what is left
    width = reference.frame.width;
    height = reference.frame.height;
    return true;
  }

  private boolean merge(Call call, Shot shot) {
    require(shot.capture.pattern == capture.pattern, "the frames of a burst must have one pattern");
    double ratio = shot.conditions.exposure() / conditions.exposure();
    double stops = Light.stops(ratio);
    String apart = String.format(Locale.ROOT, "the frame is %+.1f stops from the first", stops);
    if (!bracket) {
      require(!(Math.abs(stops) > MOST_FLICKER), apart + "; use beginBracket");
      return Native.mergeAdd(call.engine, call.watch, shot.frame, null, 1) > 0;
    }
    require(stops >= -MOST_FLICKER, apart + "; a bracket starts with its darkest frame");
    require(stops <= MOST_APART, apart + ", and 8 is the most");
    shot.chooseNoise(call, options.values);
    shot.capture.gains = capture.gains;
    shot.capture.matrix = capture.matrix;
    float found = Native.mergeAdd(call.engine, call.watch, shot.frame, shot.capture, (float) ratio);
    return found > 0 && exposures.add(found);
  }

  /** Returns how many frames have been merged, the reference among them. */
  public int getFrameCount() {
    return frames;
  }

  /**
   * Develops the merged frames, with the options that the burst began with. Then none can be
   * added. The owner's notes are then those of all the frames.
   */
  public Bitmap develop() {
    return develop(options, null);
  }

  /**
   * The same with other options, as often as wanted. The noise and the colour stay those that the
   * burst began with.
   *
   * @param reuse a Bitmap that is used if it fits
   */
  public Bitmap develop(Options options, @Nullable Bitmap reuse) {
    Options.Builder values = Checks.present("options", options).values;
    return owner.engine.run(call -> {
      requireCurrent();
      if (frames == 0)
        throw new IllegalStateException("this burst has no frames");
      if (!finished)
        finish(call.engine);
      notes.forEach(call::note);
      Bitmap picture = Rendering.develop(call, null, capture, conditions, values, reuse);
      owner.developed = conditions;
      return picture;
    });
  }

  private void finish(long engine) {
    float left = Native.mergeFinish(engine, width, height, capture.fullColour ? 3 : 1);
    finished = true;
    // A camera brackets around the exposure that it has metered. The levels are that much darker.
    Collections.sort(exposures);
    float metered = exposures.get(exposures.size() / 2);
    if (Light.stops(metered) > MOST_FLICKER)
      capture.exposure = metered;
    // A bracket counts the rounding to whole numbers as noise: see turbocam_bracket_begin.
    double range = capture.range();
    double leastRead = bracket ? 1 / (3 * range * range) : 0;
    for (int colour = 0; colour < 3; colour++) {
      capture.shot[colour] *= left;
      capture.read[colour] = (float) (Math.max(capture.read[colour], leastRead) * left);
    }
  }

  /** Frees the merged frames. A call that another thread is making still ends as usual. */
  @Override
  public void close() {
    closed = true;
    owner.engine.betweenCalls(engine -> {
      if (owner.burst == this) {
        owner.burst = null;
        Native.mergeDiscard(engine);
      }
    });
  }

  private void requireCurrent() {
    if (closed)
      throw new IllegalStateException("this burst is closed");
    if (owner.burst != this)
      throw new IllegalStateException("another burst has begun since");
  }
}
