package org.detbs.network;

import java.util.Arrays;
import java.util.List;

/**
 * Rotary positions. With n frequencies, values i and i + n of each query head and key head are
 * rotated, as a point of the plane, by the angle position * frequencies[i]. A head has 2n values.
 *
 * @param factor multiplies the rotated queries and keys, as YaRN's scaling needs; usually 1
 */
public record Rotary(List<Double> frequencies, double factor) {
  public static Rotary of(double[] frequencies, double factor) {
    return new Rotary(Arrays.stream(frequencies).boxed().toList(), factor);
  }
}
