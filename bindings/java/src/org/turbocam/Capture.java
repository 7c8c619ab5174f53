package org.turbocam;

/** The fields of turbocam_capture, where turbocam.h describes them. Native code reads them. */
final class Capture implements Cloneable {
  static final int MONO = 5; // of turbocam_pattern

  int pattern;
  float[] black = new float[4];
  float white;
  float[] gains = {1, 1, 1, 1};
  float[] matrix = {1, 0, 0, 0, 1, 0, 0, 0, 1};
  float exposure = 1;
  float[] shot = new float[3];
  float[] read = new float[3];
  boolean correlatedNoise;
  boolean fullColour;
  // Both are left, top, width and height.
  int[] crop = new int[4];
  int[] subject = new int[4];
  int orientation = 1;

  Table shading;
  Table tone;
  Table lut;
  Table lights;
  Table warp;

  boolean localTone;
  boolean rollOff;
  float autoExposure;
  float sharpness;
  float brightness;
  float contrast = 1;
  float saturation = 1;
  float scale = 1;
  int space;

  /** The arrays that an estimate writes into are copied; the others are only ever replaced. */
  Capture copy() {
    try {
      Capture copy = (Capture) clone();
      copy.gains = gains.clone();
      copy.shot = shot.clone();
      copy.read = read.clone();
      return copy;
    } catch (CloneNotSupportedException impossible) {
      throw new AssertionError(impossible);
    }
  }

  /** Counts from the largest black level to white. */
  float range() {
    return white - largest(black);
  }

  static float largest(float[] ofSites) {
    return Math.max(Math.max(ofSites[0], ofSites[1]), Math.max(ofSites[2], ofSites[3]));
  }

  boolean isMonochrome() {
    return pattern >= MONO;
  }

  int pictureWidth() {
    return scaled(isOnItsSide() ? crop[3] : crop[2]);
  }

  int pictureHeight() {
    return scaled(isOnItsSide() ? crop[2] : crop[3]);
  }

  private boolean isOnItsSide() {
    return orientation >= 5;
  }

  private int scaled(int side) {
    return Math.max(1, (int) Math.rint(side * (double) scale));
  }
}
