package org.detbs.cuda;

import java.nio.ByteBuffer;
import java.nio.FloatBuffer;
import java.util.Arrays;
import java.util.Objects;
import org.detbs.scope.Scope;
import org.detbs.search.HostLogits;
import org.detbs.search.Shortlist;
import org.jspecify.annotations.Nullable;

/**
 * One batch's access to the logits that a model leaves on a device at each step. A CUDA selector
 * reads them in place. For a selector on the CPU, only the values that it asks for are copied to
 * the host. One thread uses and closes it.
 */
public final class LogitsReader implements AutoCloseable {
  private final Gpu gpu;
  private final double temperature;
  private final Scope resources = new Scope();
  private final Transfer question = new Transfer(resources);
  private final Transfer answer = new Transfer(resources);
  private final StepUpload upload;

  LogitsReader(Gpu gpu, double temperature) {
    this.gpu = gpu;
    this.temperature = temperature;
    upload = new StepUpload(gpu, resources);
  }

  /** Returns the way by which this batch's model sends each step's indices to the device. */
  public StepUpload upload() {
    return upload;
  }

  /**
   * Borrows one step's logits. Work that writes them may still be queued on the null stream.
   *
   * @param feed where a CUDA selector may leave the model's next input, if anywhere
   */
  public DeviceLogits borrow(LogitsTensor tensor, DeviceLogits.@Nullable Feed feed) {
    gpu.context.enter();
    gpu.context.requireOwn(tensor.address(), "the model's logits");
    if (feed != null) {
      gpu.context.requireOwn(feed.tokens(), "the model's next tokens");
      gpu.context.requireOwn(feed.parentRows(), "the model's parent rows");
    }
    return new DeviceLogits(this, tensor, feed);
  }

  int ordinal() {
    return gpu.card().ordinal();
  }

  Shortlist[] scan(LogitsTensor logits, int count, int[][] masked, int[][] skipped) {
    Gpu.requireBeam(count);
    gpu.context.enter();
    RowSets sets = new RowSets();
    for (int row = 0; row < logits.rows(); row++) {
      sets.addRow(masked[row], skipped[row]);
    }
    long bytes = LogitScan.outputBytes(logits.rows(), count);
    ByteBuffer output = answer.reserve(bytes);
    sets.put(question.reserve(sets.bytes()));
    question.upload(sets.bytes());
    LogitScan scan =
        new LogitScan(logits, question.address(), answer.address(), temperature, count);
    scan.launch(gpu.kernels);
    fetchAnswer(bytes);
    Shortlist[] shortlists = new Shortlist[logits.rows()];
    Arrays.setAll(shortlists, row -> scan.read(output, row));
    return shortlists;
  }

  float[][] gather(LogitsTensor logits, int[][] tokens) {
    gpu.context.enter();
    long count = Arrays.stream(tokens).mapToLong(row -> row.length).sum();
    ByteBuffer output = answer.reserve(count * Float.BYTES);
    ByteBuffer places = question.reserve(count * 2 * Integer.BYTES);
    for (int row = 0; row < tokens.length; row++) {
      for (int token : tokens[row]) {
        places.putInt(Objects.checkIndex(row, logits.rows()));
        places.putInt(Objects.checkIndex(token, logits.vocabularySize()));
      }
    }
    if (count > 0) {
      question.upload(places.position());
      Arguments arguments =
          new Arguments()
              .struct(logits.struct())
              .pointer(question.address())
              .pointer(answer.address())
              .int32((int) count);
      gpu.kernels.launch("gather_logits", Kernels.blocksFor(count), 1, arguments);
      fetchAnswer(count * Float.BYTES);
    }
    float[][] gathered = new float[tokens.length][];
    Arrays.setAll(gathered, row -> new float[tokens[row].length]);
    return fill(gathered, output);
  }

  float[][] blockMaxima(LogitsTensor logits) {
    gpu.context.enter();
    float[][] maxima = new float[logits.rows()][HostLogits.blocks(logits.vocabularySize())];
    long bytes = (long) maxima.length * maxima[0].length * Float.BYTES;
    ByteBuffer output = answer.reserve(bytes);
    Arguments arguments = new Arguments().struct(logits.struct()).pointer(answer.address());
    int tiles = Kernels.blocksFor(logits.stride() / LogitsTensor.CHUNK);
    gpu.kernels.launch("group_maxima", logits.rows(), tiles, arguments);
    fetchAnswer(bytes);
    return fill(maxima, output);
  }

  private void fetchAnswer(long bytes) {
    answer.download(bytes);
    upload.finishStep(answer);
  }

  private static float[][] fill(float[][] rows, ByteBuffer from) {
    FloatBuffer values = from.asFloatBuffer();
    for (float[] row : rows) {
      values.get(row);
    }
    return rows;
  }

  @Override
  public void close() {
    gpu.turns.pass(); // A step that failed has not passed its turn on.
    try (resources) {
      gpu.context.enter();
      PeakMemory.observe(gpu);
    }
  }
}
