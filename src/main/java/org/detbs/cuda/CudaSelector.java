package org.detbs.cuda;

import java.nio.ByteBuffer;
import java.nio.FloatBuffer;
import java.util.ArrayList;
import java.util.List;
import org.detbs.scope.Scope;
import org.detbs.search.Beam;
import org.detbs.search.HostLogits;
import org.detbs.search.Logits;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selection;
import org.detbs.search.Selector;
import org.detbs.select.DeterminantalSettings;
import org.jspecify.annotations.Nullable;

/**
 * Determinantal selection on a device. A step queues the scan of the logits, the picks, the model's
 * next input, a copy of the picks to the host, and the update of the kernel tables. It then waits
 * for that copy alone.
 */
final class CudaSelector implements Selector {
  private final Gpu gpu;
  private final SearchSettings search;
  private final DeterminantalSettings settings;
  private final DeviceGreedy.Factory greedyFactory;
  private final Scope resources = new Scope();
  private final Transfer hostLogits = new Transfer(resources);
  private final Transfer picks = new Transfer(resources);
  private final Transfer endTokens = new Transfer(resources);
  private final DeviceBuffer scanned = new DeviceBuffer(resources);
  private @Nullable Batch batch;
  private @Nullable StepUpload
      modelUpload; // known after the first step, if the model is on the GPU

  /** The state whose size is known only at the first step. */
  private record Batch(DeviceTables tables, DeviceGreedy greedy, StepInput input) {}

  CudaSelector(
      Gpu gpu,
      SearchSettings search,
      DeterminantalSettings settings,
      DeviceGreedy.Factory factory) {
    Gpu.requireBeam(search.beamSize());
    this.gpu = gpu;
    this.search = search;
    this.settings = settings;
    greedyFactory = factory;
  }

  /** Has the model's upload for the coming step carry this selector's input too. */
  @Override
  public void prepare(List<Beam> beams) {
    if (batch != null && modelUpload != null) {
      batch.input.describe(beams);
      modelUpload.carry(batch.input);
    }
  }

  @Override
  public List<Selection> select(List<Beam> beams, Logits logits) {
    gpu.context.enter();
    int k = search.beamSize();
    LogitsTensor tensor =
        logits instanceof DeviceLogits lent ? lent.tensorOn(gpu) : upload((HostLogits) logits);
    boolean first = batch == null;
    if (batch == null) {
      batch = begin(beams, logits.vocabularySize());
    }
    StepInput input = batch.input;
    if (logits instanceof DeviceLogits lent) {
      modelUpload = lent.upload();
      modelUpload.carry(null);
    }
    input.ensureUploaded(beams, tensor.rows());
    if (first) {
      batch.tables.replay(beams, input.headers());
    }

    long pickBytes = (long) beams.size() * k * Picks.BYTES;
    ByteBuffer picked = picks.reserve(pickBytes);
    LogitScan scan =
        new LogitScan(tensor, input.rowSets(), scanned.address(), search.temperature(), k);
    Arguments step = step(batch, scan, beams.size());
    scan.launch(gpu.kernels);
    batch.greedy.pick(step, sizes(beams, input));
    if (logits instanceof DeviceLogits lent) {
      lent.feed(gpu.kernels, step, endTokens.address(), search.endTokens().length);
    }
    picks.download(pickBytes);
    batch.tables.advance(input.headers(), beams.size(), picks.address(), k);
    if (modelUpload == null) {
      picks.awaitDownload();
    } else {
      modelUpload.finishStep(picks);
      if (first) {
        modelUpload.reserve((long) beams.size() * k, input.usualBytes());
      }
    }

    List<Selection> selections = new ArrayList<>(beams.size());
    for (Beam beam : beams) {
      Selection selection = Picks.read(picked, k);
      input.record(beam, selection.picks());
      selections.add(selection);
    }
    return selections;
  }

  private Batch begin(List<Beam> beams, int vocabularySize) {
    Shape shape = Shape.of(beams, search.beamSize(), settings.ngram(), vocabularySize);
    scanned.reserve(LogitScan.outputBytes(shape.hypotheses(), shape.k()));
    long endBytes = (long) search.endTokens().length * Integer.BYTES;
    endTokens.reserve(endBytes).asIntBuffer().put(search.endTokens());
    endTokens.upload(endBytes);
    DeviceTables tables = new DeviceTables(gpu.kernels, shape, settings.decay(), resources);
    DeviceGreedy greedy = greedyFactory.create(gpu, shape, resources);
    boolean skipsSeen = greedy.gathersSeen() && !settings.topCandidates();
    return new Batch(tables, greedy, new StepInput(beams, shape, search, skipsSeen, resources));
  }

  /** Queues a copy of logits from a model on the CPU. */
  private LogitsTensor upload(HostLogits logits) {
    int stride = LogitsTensor.strideFor(logits.vocabularySize());
    long bytes = (long) logits.rows() * stride * Float.BYTES;
    FloatBuffer out = hostLogits.reserve(bytes).asFloatBuffer();
    for (int row = 0; row < logits.rows(); row++) {
      for (int token = 0; token < logits.vocabularySize(); token++) {
        out.put(row * stride + token, logits.get(row, token));
      }
    }
    hostLogits.upload(bytes);
    return new LogitsTensor(
        hostLogits.address(),
        logits.rows(),
        stride,
        logits.vocabularySize(),
        LogitsTensor.Format.FP32);
  }

  private DeviceGreedy.Sizes sizes(List<Beam> beams, StepInput input) {
    int parents = beams.stream().mapToInt(Beam::size).max().orElse(0);
    return new DeviceGreedy.Sizes(
        beams.size(), parents, input.mostSeen(beams), settings.weight() > 0);
  }

  /** Returns struct Step. */
  private Arguments step(Batch current, LogitScan scan, int beams) {
    Arguments objective =
        new Arguments()
            .float64(settings.weight())
            .float64(settings.floor())
            .flag(settings.form() == DeterminantalSettings.Form.PRODUCT)
            .int32(settings.exactOrder() ? settings.ngram() : 1)
            .flag(settings.topCandidates())
            .flag(settings.relativeQuality());
    return new Arguments()
        .struct(scan.struct())
        .struct(current.tables.struct())
        .struct(objective)
        .pointer(current.input.headers())
        .pointer(current.input.hypotheses())
        .pointer(picks.address())
        .int32(beams);
  }

  @Override
  public void close() {
    try (resources) {
      gpu.context.enter();
    }
  }
}
