package org.turbocam;

import static org.turbocam.Checks.require;

import android.graphics.Bitmap;
import android.hardware.camera2.CameraCharacteristics;
import android.hardware.camera2.CaptureResult;
import android.media.Image;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;

/**
 * Raw frames on their way to one picture with less noise. The first frame is the reference, whose
 * view is kept. Memory does not grow with their number.
 *
 * <p>A burst belongs to the {@link Turbocam} that began it, and lasts until that begins another or
 * is closed. Its calls count as that object's own.
 */
public final class Burst {
  // All in stops, and as in the Python package.
  private static final double MOST_FLICKER = 0.55;
  private static final double MOST_APART = 8.5;

  private static final int MOST_FRAMES = 100;

  private final Turbocam owner;
  private final CameraCharacteristics camera;
  private final Options.Builder options;
  private final boolean bracket;

  // Of the reference.
  private Metadata metadata;
  private Capture capture;
  private int width;
  private int height;

  /** Of a bracket's frames, as factors on the reference's. */
  private final List<Float> exposures = new ArrayList<>(Collections.singleton(1f));

  private volatile int frames;
  private boolean finished;

  Burst(Turbocam owner, CameraCharacteristics camera, Options options, boolean bracket) {
    this.owner = owner;
    this.camera = Checks.present("characteristics", camera);
    this.options = Checks.present("options", options).values;
    this.bracket = bracket;
  }

  /**
   * Merges one more frame. The Image can be closed as soon as this returns.
   *
   * @return false if the frame does not align with the others, and is left out
   */
  public boolean add(Image image, CaptureResult result) {
    return owner.engine.run((engine, notes) -> {
      requireCurrent();
      if (finished)
        throw new IllegalStateException("this burst has been developed");
      require(frames < MOST_FRAMES, "a burst has at most " + MOST_FRAMES + " frames");
      Metadata own = new Metadata(camera, result);
      require(!bracket || !Double.isNaN(own.exposure()),
          "a bracket's frames need SENSOR_EXPOSURE_TIME and SENSOR_SENSITIVITY");
      if (frames == 0) {
        begin(engine, new Shot(engine, image, own, options, notes), notes);
      } else if (!merge(engine, image, own, notes)) {
        notes.add("the frame does not align with the others, and is left out");
        return false;
      }
      frames++;
      return true;
    });
  }

  private void begin(long engine, Shot reference, List<String> notes) {
    reference.chooseColour(engine, options, notes);
    Native.mergeBegin(engine, reference.frame, reference.capture, bracket);
    metadata = reference.metadata;
    capture = reference.capture;
    capture.correlatedNoise = false; // the merge's own noise map says what is left
    width = reference.frame.width;
    height = reference.frame.height;
  }

  private boolean merge(long engine, Image image, Metadata own, List<String> notes) {
    double ratio = own.exposure() / metadata.exposure();
    double stops = Light.stops(ratio);
    String apart = String.format(Locale.ROOT, "the frame is %+.1f stops from the first", stops);
    if (!bracket) {
      require(!(Math.abs(stops) > MOST_FLICKER), apart + "; use beginBracket");
      RawFrame frame = new RawFrame(Checks.present("image", image), own.activeArray());
      return Native.mergeAdd(engine, frame, null, 1) > 0;
    }
    require(stops >= -MOST_FLICKER, apart + "; a bracket starts with its darkest frame");
    require(stops <= MOST_APART, apart + ", and 8 is the most");
    Shot shot = new Shot(engine, image, own, options, notes);
    shot.capture.gains = capture.gains;
    shot.capture.matrix = capture.matrix;
    float found = Native.mergeAdd(engine, shot.frame, shot.capture, (float) ratio);
    return found > 0 && exposures.add(found);
  }

  /** Returns how many frames have been merged, the reference among them. */
  public int getFrameCount() {
    return frames;
  }

  /**
   * Develops the merged frames, with the options that the burst began with. Then none can be
   * added.
   */
  public Bitmap develop() {
    return owner.engine.run((engine, notes) -> {
      requireCurrent();
      if (frames == 0)
        throw new IllegalStateException("this burst has no frames");
      if (!finished)
        finish(engine);
      return Shot.develop(engine, null, capture, metadata, options, notes);
    });
  }

  private void finish(long engine) {
    float left = Native.mergeFinish(engine, width, height);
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

  private void requireCurrent() {
    if (owner.burst != this)
      throw new IllegalStateException("another burst has begun since");
  }
}
