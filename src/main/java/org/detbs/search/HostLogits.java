package org.detbs.search;

import java.nio.FloatBuffer;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Logits in main memory, with the maximum of each block of {@link #BLOCK} tokens. Whoever wrote the
 * logits took those maxima while they were in cache; a scan then reads only the few blocks that can
 * hold a best token.
 */
public final class HostLogits implements Logits {
  public static final int BLOCK = 64;

  private static final Selection OVERFLOW =
      new Selection(
          List.of(),
          Selection.NOT_A_NUMBER.failure()
              + "; a Transformer's keys or values may be too large for fp16, in which int8 and bf16"
              + " keep them, so try fp32");

  private final FloatBuffer values; // [rows, blocks * BLOCK]; minus infinity past the vocabulary
  private final FloatBuffer blockMaxima; // [rows, blocks]
  private final Softmax[] softmaxes; // [rows]
  private final int vocabularySize;
  private final int blocks;
  private final boolean fromFp16; // whether the model kept its keys and values in fp16

  public HostLogits(
      FloatBuffer values,
      FloatBuffer blockMaxima,
      Softmax[] softmaxes,
      int vocabularySize,
      boolean fromFp16) {
    this.values = values;
    this.blockMaxima = blockMaxima;
    this.softmaxes = softmaxes;
    this.vocabularySize = vocabularySize;
    this.blocks = blocks(vocabularySize);
    this.fromFp16 = fromFp16;
  }

  /** Copies rows of equal length. */
  public static HostLogits of(float[][] rows, int vocabularySize, double temperature) {
    int width = blocks(vocabularySize) * BLOCK;
    float[] values = new float[Math.multiplyExact(rows.length, width)];
    float[] maxima = new float[values.length / BLOCK];
    Arrays.fill(values, Float.NEGATIVE_INFINITY);
    Arrays.fill(maxima, Float.NEGATIVE_INFINITY);
    Softmax[] softmaxes = new Softmax[rows.length];
    for (int row = 0; row < rows.length; row++) {
      System.arraycopy(rows[row], 0, values, row * width, vocabularySize);
      softmaxes[row] = Softmax.of(rows[row], temperature);
    }
    for (int i = 0; i < values.length; i++) {
      maxima[i / BLOCK] = Math.max(maxima[i / BLOCK], values[i]);
    }
    return new HostLogits(
        FloatBuffer.wrap(values), FloatBuffer.wrap(maxima), softmaxes, vocabularySize, false);
  }

  public static int blocks(int vocabularySize) {
    return (vocabularySize + BLOCK - 1) / BLOCK;
  }

  @Override
  public int vocabularySize() {
    return vocabularySize;
  }

  public int rows() {
    return softmaxes.length;
  }

  public float get(int row, int token) {
    return values.get(row * blocks * BLOCK + token);
  }

  @Override
  public Shortlist[] scan(int count, int[][] masked, int[][] skipped) {
    return scan(count, masked, skipped, new ScanCutoff[rows()]);
  }

  @Override
  public Shortlist[] scan(int count, int[][] masked, int[][] skipped, @Nullable ScanCutoff[] cuts) {
    RowScan scan = new RowScan(values, blockMaxima, blocks);
    Shortlist[] shortlists = new Shortlist[rows()];
    for (int row = 0; row < shortlists.length; row++) {
      Softmax softmax = softmaxes[row];
      Best best =
          scan.best(new RowScan.Query(row, softmax, masked[row], skipped[row], cuts[row]), count);
      float[] logits = new float[best.size()];
      for (int rank = 0; rank < logits.length; rank++) {
        logits[rank] = (float) best.value(rank);
      }
      shortlists[row] = new Shortlist(best.ids(), logits, softmax, logAllowed(row, masked[row]));
    }
    return shortlists;
  }

  @Override
  public float[][] gather(int[][] tokens) {
    float[][] logits = new float[tokens.length][];
    for (int row = 0; row < tokens.length; row++) {
      logits[row] = new float[tokens[row].length];
      for (int i = 0; i < tokens[row].length; i++) {
        logits[row][i] = get(row, tokens[row][i]);
      }
    }
    return logits;
  }

  @Override
  public float[][] blockMaxima() {
    float[][] maxima = new float[rows()][blocks];
    for (int row = 0; row < maxima.length; row++) {
      blockMaxima.get(row * blocks, maxima[row]);
    }
    return maxima;
  }

  @Override
  public float[][] gatherBlocks(int[][] wanted) {
    float[][] logits = new float[wanted.length][];
    for (int row = 0; row < wanted.length; row++) {
      logits[row] = new float[wanted[row].length * BLOCK];
      for (int i = 0; i < wanted[row].length; i++) {
        values.get((row * blocks + wanted[row][i]) * BLOCK, logits[row], i * BLOCK, BLOCK);
      }
    }
    return logits;
  }

  @Override
  public Selection explain(Selection selection) {
    return fromFp16 && selection.equals(Selection.NOT_A_NUMBER) ? OVERFLOW : selection;
  }

  private double logAllowed(int row, int[] masked) {
    Softmax softmax = softmaxes[row];
    double lost = 0;
    for (int token : masked) {
      lost += Math.exp(softmax.tempered(get(row, token)));
    }
    if (lost < 0.9) {
      return Math.log1p(-lost);
    }
    // 1 - lost has too few correct digits left, so sum what remains.
    float[] allowed = new float[vocabularySize];
    values.get(row * blocks * BLOCK, allowed);
    for (int token : masked) {
      allowed[token] = Float.NEGATIVE_INFINITY;
    }
    double logSum = Softmax.of(allowed, softmax.temperature()).logSum();
    return Double.isNaN(logSum) ? Double.NEGATIVE_INFINITY : logSum - softmax.logSum();
  }
}
