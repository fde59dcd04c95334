package org.detbs.network;

/**
 * T5's positions: each head adds to a score a learned number for the distance from the query to the
 * key. Short distances have a bucket each, and longer ones share buckets of growing width. In an
 * encoder, half of the buckets are for keys that come after the query.
 *
 * @param table [buckets, heads]
 * @param maxDistance all distances from this one on share the last bucket
 */
public record RelativeBias(Weight table, int maxDistance) {
  /** Returns the bucket of a key that lies {@code offset} tokens after the query. */
  public int bucket(int offset, boolean inEncoder) {
    int buckets = inEncoder ? table.rows() / 2 : table.rows();
    int first = inEncoder && offset > 0 ? buckets : 0;
    int distance = inEncoder ? Math.abs(offset) : Math.max(-offset, 0);
    int exact = buckets / 2;
    if (distance < exact) {
      return first + distance;
    }
    // In float, as in training: some distances fall exactly on the edge of a bucket.
    float share =
        (float) Math.log((float) distance / exact) / (float) Math.log((double) maxDistance / exact);
    return first + Math.min(exact + (int) (share * (buckets - exact)), buckets - 1);
  }
}
