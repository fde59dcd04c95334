package org.detbs.cuda;

import java.util.List;
import org.detbs.search.Logits;
import org.detbs.search.Selection;
import org.detbs.search.Shortlist;
import org.jspecify.annotations.Nullable;

/**
 * One step's logits in a GPU's memory. The model owns them, and overwrites them at its next step.
 */
public final class DeviceLogits implements Logits {
  /** The device addresses of two arrays of int64, each with room for k entries a sentence. */
  public record Feed(long tokens, long parentRows) {}

  private static final Selection OVERFLOW =
      new Selection(
          List.of(),
          "the model overflowed fp16 and gave scores that are NaN or infinite; use bf16 or fp32");

  private final LogitsReader reader;
  private final LogitsTensor tensor;
  private final @Nullable Feed feed;
  private boolean fed;

  DeviceLogits(LogitsReader reader, LogitsTensor tensor, @Nullable Feed feed) {
    this.reader = reader;
    this.tensor = tensor;
    this.feed = feed;
  }

  /** Returns whether a selector has written the next step's input to the {@link Feed}. */
  public boolean fed() {
    return fed;
  }

  @Override
  public int vocabularySize() {
    return tensor.vocabularySize();
  }

  @Override
  public Shortlist[] scan(int count, int[][] masked, int[][] skipped) {
    return reader.scan(tensor, count, masked, skipped);
  }

  @Override
  public float[][] gather(int[][] tokens) {
    return reader.gather(tensor, tokens);
  }

  @Override
  public float[][] blockMaxima() {
    return reader.blockMaxima(tensor);
  }

  @Override
  public Selection explain(Selection selection) {
    boolean fp16 = tensor.format() == LogitsTensor.Format.FP16;
    return fp16 && selection.equals(Selection.NOT_A_NUMBER) ? OVERFLOW : selection;
  }

  LogitsTensor tensorOn(Gpu gpu) {
    if (gpu.card().ordinal() != reader.ordinal()) {
      throw new GpuException(
          "the logits are on cuda:" + reader.ordinal() + " and the selector on " + gpu.card());
    }
    return tensor;
  }

  StepUpload upload() {
    return reader.upload();
  }

  /**
   * Queues feed.cu, if the model takes its input on the device.
   *
   * @param endTokens the device address of {@code endCount} ascending tokens
   */
  void feed(Kernels kernels, Arguments step, long endTokens, int endCount) {
    if (feed != null) {
      Arguments arguments =
          new Arguments()
              .struct(step)
              .pointer(feed.tokens)
              .pointer(feed.parentRows)
              .struct(new Arguments().pointer(endTokens).int32(endCount));
      kernels.launch("feed_model", 1, 1, arguments);
      fed = true;
    }
  }
}
