package org.turbocam;

/** An immutable 3x3 matrix. */
final class Matrix3 {
  static final Matrix3 IDENTITY = diagonal(1, 1, 1);

  private final double[] values;

  /** Row by row. */
  Matrix3(double... values) {
    this.values = values;
  }

  static Matrix3 diagonal(double... entries) {
    return new Matrix3(entries[0], 0, 0, 0, entries[1], 0, 0, 0, entries[2]);
  }

  /** Or else null. */
  static Matrix3 ifInvertible(double[] values) {
    Matrix3 matrix = new Matrix3(values);
    return matrix.isInvertible() ? matrix : null;
  }

  boolean isIdentity() {
    for (int i = 0; i < 9; i++) {
      if (Math.abs(values[i] - IDENTITY.values[i]) > 1e-3)
        return false;
    }
    return true;
  }

  float[] toFloats() {
    float[] entries = new float[9];
    for (int i = 0; i < 9; i++) entries[i] = (float) values[i];
    return entries;
  }

  private double at(int row, int column) {
    return values[3 * (row % 3) + column % 3];
  }

  double[] apply(double... vector) {
    double[] result = new double[3];
    for (int i = 0; i < 9; i++) result[i / 3] += values[i] * vector[i % 3];
    return result;
  }

  Matrix3 times(Matrix3 right) {
    double[] product = new double[9];
    for (int i = 0; i < 9; i++) {
      for (int k = 0; k < 3; k++) product[i] += at(i / 3, k) * right.at(k, i % 3);
    }
    return new Matrix3(product);
  }

  /** This at a share of 0, and the other at 1. */
  Matrix3 towards(Matrix3 other, double share) {
    double[] mixed = new double[9];
    for (int i = 0; i < 9; i++) mixed[i] = (1 - share) * values[i] + share * other.values[i];
    return new Matrix3(mixed);
  }

  private double cofactor(int row, int column) {
    return at(row + 1, column + 1) * at(row + 2, column + 2)
        - at(row + 1, column + 2) * at(row + 2, column + 1);
  }

  private double determinant() {
    return at(0, 0) * cofactor(0, 0) + at(0, 1) * cofactor(0, 1) + at(0, 2) * cofactor(0, 2);
  }

  private boolean isInvertible() {
    double size = Math.abs(determinant());
    return size > 1e-9 && size < Double.POSITIVE_INFINITY;
  }

  Matrix3 inverse() {
    Checks.require(isInvertible(), "the colour matrix is singular");
    double[] inverse = new double[9];
    for (int i = 0; i < 9; i++) inverse[i] = cofactor(i % 3, i / 3) / determinant();
    return new Matrix3(inverse);
  }
}
