package org.turbocam;

import static org.turbocam.Checks.require;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;

/** A DNG's GainMap opcode. Android writes one for each site of the 2x2 cell. */
final class ShadingMap {
  /** Points a side of a grid that is to hold any map, as in the Python package. */
  private static final int FINE = 129;

  private static final int MOST_POINTS = 1024;

  /** Down the rows, or along them. Lengths are pixels, and places are shares of the frame. */
  private static final class Axis {
    int first;
    int end;
    int pitch;
    int points;
    double spacing;
    double origin;

    /** Android ends its areas one short. */
    boolean spans(int length) {
      return first >= 0 && first < pitch && pitch <= 2 && end >= length - 2;
    }

    /** Of an edge-to-edge grid that holds the map: its own, if it is such a grid. */
    int pointsNeeded() {
      boolean edgeToEdge = Math.abs(origin) < 1e-4 && Math.abs(spacing * (points - 1) - 1) < 1e-4;
      return points == 1 || edgeToEdge ? points : FINE;
    }

    /** Where a point of an edge-to-edge grid lies among this one's. */
    double locate(int point, int of) {
      double place = of == 1 ? 0 : point / (of - 1.0);
      return points == 1 ? 0 : Math.max(0, Math.min((place - origin) / spacing, points - 1));
    }
  }

  private final Axis down = new Axis();
  private final Axis across = new Axis();
  private final boolean ofOnePlane;
  private final float[] gains;

  ShadingMap(ByteBuffer body) {
    Axis[] axes = {down, across};
    for (Axis axis : axes) axis.first = body.getInt();
    for (Axis axis : axes) axis.end = body.getInt();
    int firstPlane = body.getInt();
    body.getInt(); // how many planes it applies to
    for (Axis axis : axes) axis.pitch = body.getInt();
    for (Axis axis : axes) axis.points = body.getInt();
    for (Axis axis : axes) axis.spacing = body.getDouble();
    for (Axis axis : axes) axis.origin = body.getDouble();
    ofOnePlane = body.getInt() == 1 && firstPlane == 0;
    for (Axis axis : axes) {
      require(axis.points >= 1 && axis.points <= MOST_POINTS && Math.abs(axis.origin) < 1e3
              && (axis.points == 1 || (axis.spacing > 0 && axis.spacing < 1e3)),
          "a GainMap's size, spacing or origin is not usable");
    }
    require(down.points * across.points <= body.remaining() / Float.BYTES, "a GainMap is cut");
    gains = new float[down.points * across.points];
    body.asFloatBuffer().get(gains);
    require(Checks.areWithin(gains, 1e-3f, 1e3f), "a GainMap's gains are not within 0.001 to 1000");
  }

  boolean spans(RawFrame frame) {
    return ofOnePlane && down.spans(frame.height) && across.spans(frame.width);
  }

  /** The shading of turbocam_capture; null if there are no maps. */
  static Table product(List<ShadingMap> maps, int pattern) {
    if (maps.isEmpty())
      return null;
    int rows = 1;
    int columns = 1;
    for (ShadingMap map : maps) {
      rows = common(rows, map.down.pointsNeeded());
      columns = common(columns, map.across.pointsNeeded());
    }
    float[] grid = new float[rows * columns * 4];
    Arrays.fill(grid, 1);
    int[] sites = sitesInRggbOrder(pattern);
    for (ShadingMap map : maps) {
      for (int i = 0; i < grid.length; i++) {
        if (map.holds(sites[i % 4]))
          grid[i] *= map.at(
              map.down.locate(i / 4 / columns, rows), map.across.locate(i / 4 % columns, columns));
      }
    }
    return new Table(grid, rows, columns, 4);
  }

  private static int common(int points, int others) {
    return points == others || Math.min(points, others) == 1 ? Math.max(points, others) : FINE;
  }

  private static int[] sitesInRggbOrder(int pattern) {
    int red = pattern == Capture.MONO ? 0 : pattern;
    return new int[] {red, Math.min(red ^ 1, red ^ 2), Math.max(red ^ 1, red ^ 2), red ^ 3};
  }

  private boolean holds(int site) {
    return (site / 2 - down.first) % down.pitch == 0
        && (site % 2 - across.first) % across.pitch == 0;
  }

  private float at(double row, double column) {
    double above = inRow((int) row, column);
    double below = inRow(Math.min((int) row + 1, down.points - 1), column);
    return (float) (above + (below - above) * (row % 1));
  }

  private double inRow(int row, double column) {
    double left = gains[row * across.points + (int) column];
    double right = gains[row * across.points + Math.min((int) column + 1, across.points - 1)];
    return left + (right - left) * (column % 1);
  }
}
