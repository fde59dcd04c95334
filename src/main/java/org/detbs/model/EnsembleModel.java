package org.detbs.model;

import ai.djl.pytorch.jni.IValue;
import java.io.IOException;
import java.nio.FloatBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.detbs.network.Ensemble;
import org.detbs.network.Network;
import org.detbs.network.Transformer.Linear;
import org.detbs.network.Weight;
import org.detbs.scope.Scope;
import org.detbs.search.Logits;
import org.detbs.search.Model;
import org.detbs.search.Rows;
import org.detbs.search.SearchSettings;
import org.detbs.search.Sentence;
import org.detbs.torch.ComputeSettings;
import org.detbs.torch.Dtype;
import org.detbs.torch.Script;

/**
 * Networks whose probabilities are averaged, as in fairseq. Each member is an ordinary model with
 * the identity for its output layer, so what it gives as logits are its decoder's states. The real
 * output layers are applied here, and the ensemble's logits end up on the CPU, whatever the device.
 */
final class EnsembleModel implements Model {
  private record Member(Model body, IValue output, int width) {}

  private final Scope resources = new Scope();
  private final List<Member> members = new ArrayList<>();
  private final ComputeSettings compute;
  private final int vocabularySize;
  private final Script script;
  private final OutputLayer mixture;

  EnsembleModel(Ensemble ensemble, int pad, ComputeSettings compute) throws IOException {
    this.compute = compute;
    vocabularySize = ensemble.members().get(0).output().weight().rows();
    script = resources.own(compute.compile("networks/ensemble"));
    try (Loader loader = new Loader(script, compute)) {
      for (Network.Single network : ensemble.members()) {
        members.add(member(loader, network, pad));
      }
      ComputeSettings onHost = ComputeSettings.onCpu(ComputeSettings.Products.COLUMNS, Dtype.FP32);
      Script columns = resources.own(onHost.compile("networks/ensemble"));
      Linear each =
          new Linear(
              Weight.of(vocabularySize, 1, (row, column) -> row), Weight.zeros(vocabularySize, 1));
      try (Loader picker = new Loader(columns, onHost)) {
        mixture = resources.own(TiledOutput.load(picker, each));
      }
    } catch (IOException | RuntimeException e) {
      resources.close();
      throw e;
    }
  }

  @Override
  public Steps start(List<Sentence> batch, SearchSettings settings) {
    Scope held = new Scope();
    try {
      List<Steps> bodies = new ArrayList<>();
      for (Member member : members) {
        bodies.add(held.own(member.body().start(batch, settings)));
      }
      OutputLayer.Buffer logits =
          held.own(mixture.buffer(batch.size() * settings.beamSize(), settings.temperature()));
      return new Steps() {
        @Override
        public Logits step(Rows rows) {
          return mix(bodies, rows, logits);
        }

        @Override
        public void close() {
          held.close();
        }
      };
    } catch (RuntimeException e) {
      held.close();
      throw e;
    }
  }

  @Override
  public int vocabularySize() {
    return vocabularySize;
  }

  @Override
  public long bytesPerSentence(int sourceLength, int maxLength, int beamSize) {
    long logits = 4L * beamSize * vocabularySize * Float.BYTES; // a member's, twice; the sum, twice
    return logits
        + members.stream()
            .mapToLong(member -> member.body().bytesPerSentence(sourceLength, maxLength, beamSize))
            .sum();
  }

  @Override
  public void close() {
    resources.close();
  }

  private Member member(Loader loader, Network.Single network, int pad) throws IOException {
    int width = network.output().weight().columns();
    Linear identity =
        new Linear(
            Weight.of(width, width, (row, column) -> row == column ? 1 : 0),
            Weight.zeros(width, 1));
    return new Member(
        resources.own(Networks.load(network.withOutput(identity), -1, compute)),
        resources.own(loader.linear(network.output().without(pad))),
        width);
  }

  /** Writes the log of the summed probabilities, which the softmax turns into their mean. */
  private Logits mix(List<Steps> bodies, Rows rows, OutputLayer.Buffer logits) {
    try (Scope scope = new Scope()) {
      IValue total = scope.own(logProbs(members.get(0), bodies.get(0), rows));
      for (int i = 1; i < members.size(); i++) {
        try (IValue more = logProbs(members.get(i), bodies.get(i), rows)) {
          script.run("add_probabilities", total, more);
        }
      }
      return logits.write(total, rows.size());
    }
  }

  private IValue logProbs(Member member, Steps body, Rows rows) {
    try (IValue states = states(body.step(rows), rows.size(), member.width())) {
      return script.call(
          "log_probs",
          member.output(),
          states,
          compute.device(),
          compute.dtype(),
          compute.productDtype());
    }
  }

  private IValue states(Logits logits, int rows, int width) {
    int[][] all = new int[rows][];
    Arrays.fill(all, IntStream.range(0, width).toArray());
    float[][] values = logits.gather(all);
    int padded = compute.paddedRows(rows);
    IValue states = script.call("empty", new int[] {padded, width}, Dtype.FP32);
    FloatBuffer memory = script.memory(states).asFloatBuffer();
    for (int row = 0; row < padded; row++) {
      memory.put(values[row < rows ? row : 0]);
    }
    return states;
  }
}
