package org.detbs.model;

import ai.djl.pytorch.jni.IValue;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.detbs.network.Network;
import org.detbs.scope.Scope;
import org.detbs.torch.Script;

/** An ensemble's output layers, whose probabilities are averaged, as in fairseq. */
final class Mixture implements AutoCloseable {
  private record Output(IValue linear, double cap) {}

  private final Scope resources = new Scope();
  private final List<Output> outputs = new ArrayList<>();
  private final Script script;

  Mixture(List<Network.Single> members, int pad, Loader loader) throws IOException {
    script = loader.script();
    try {
      for (Network.Single member : members) {
        IValue linear = loader.linear(HostOutput.inWholeBlocks(member.output().without(pad)));
        outputs.add(new Output(resources.own(linear), member.logitCap()));
      }
    } catch (IOException | RuntimeException e) {
      resources.close();
      throw e;
    }
  }

  /**
   * Takes each member's states, and returns the log of the summed probabilities, which a softmax
   * turns into their mean. The result is on the members' device; the caller closes it.
   */
  IValue logits(List<IValue> states) {
    try (Scope scope = new Scope()) {
      IValue total = scope.own(logProbs(outputs.get(0), states.get(0)));
      for (int i = 1; i < outputs.size(); i++) {
        try (IValue more = logProbs(outputs.get(i), states.get(i))) {
          script.run("add_probabilities", total, more);
        }
      }
      return scope.release(total);
    }
  }

  @Override
  public void close() {
    resources.close();
  }

  private IValue logProbs(Output output, IValue states) {
    return script.call("log_probs", output.linear(), output.cap(), states);
  }
}
