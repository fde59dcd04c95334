package org.detbs.model;

import ai.djl.pytorch.jni.IValue;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.detbs.network.Convolutional;
import org.detbs.network.Network;
import org.detbs.network.Transformer;
import org.detbs.scope.Scope;
import org.detbs.search.Logits;
import org.detbs.search.Model;
import org.detbs.search.SearchSettings;
import org.detbs.search.Sentence;
import org.detbs.torch.ComputeSettings;
import org.detbs.torch.Script;
import org.jspecify.annotations.Nullable;

/** A network on libtorch: one body, or an ensemble's several, and an output layer. */
final class LoadedNetwork implements Model {
  private final Scope resources = new Scope();
  private final ComputeSettings compute;
  private final Script script;
  private final List<Body> bodies = new ArrayList<>();
  private final @Nullable Mixture mixture;
  private final OutputLayer output;
  private final int vocabularySize;
  private final int targetLimit;

  LoadedNetwork(Network network, int pad, ComputeSettings compute) throws IOException {
    this.compute = compute;
    List<Network.Single> members = network.members();
    vocabularySize = members.get(0).output().weight().rows();
    targetLimit = network.targetLimit();
    String[] more = moreScripts(members);
    script =
        resources.own(
            network.hasEncoder() ? compute.compile(more) : compute.compileForOutliers(more));
    try (Scope meanwhile = new Scope();
        Loader loader = new Loader(script, compute)) {
      meanwhile.onClose(script.inline("hot_calls")::join);
      if (members.size() == 1) {
        mixture = null;
        output = resources.own(loadSingle(members.get(0), pad, loader));
      } else {
        for (Network.Single member : members) {
          addBody(member, loader);
        }
        mixture = resources.own(new Mixture(members, pad, loader));
        output = resources.own(OutputLayer.forReadyLogits(loader, vocabularySize));
      }
    } catch (IOException | RuntimeException e) {
      resources.close();
      throw e;
    }
  }

  @Override
  public Steps start(List<Sentence> batch, SearchSettings settings) {
    return new BatchSteps(this, batch, settings, null, 0);
  }

  @Override
  public int vocabularySize() {
    return vocabularySize;
  }

  @Override
  public long bytesPerSentence(int sourceLength, int maxLength, int beamSize) {
    return bytes(new Body.Lengths(sourceLength, 0, 1, maxLength), beamSize);
  }

  @Override
  public long bytesPerSentence(Sentence sentence, int beamSize) {
    return bytesPerSentence(sentence, 0, beamSize);
  }

  /** An ensemble and a convolutional network also use operators of libtorch's that do not. */
  @Override
  public boolean repeatsOnAnyThreads() {
    return compute.products().isNative()
        && mixture == null
        && bodies.get(0) instanceof TransformerBody;
  }

  @Override
  public Model sharing(int[] promptStart) {
    return bodies.size() == 1 && bodies.get(0).canSharePrompts()
        ? new SharedPrompt(this, promptStart, targetLimit)
        : Model.super.sharing(promptStart);
  }

  @Override
  public void close() {
    resources.close();
  }

  /** Returns the estimate for a sentence that does not store the first tokens of its prompt. */
  long bytesPerSentence(Sentence sentence, int shared, int beamSize) {
    int own = sentence.prompt().length - shared;
    return bytes(
        new Body.Lengths(sentence.source().length, shared, own, sentence.maxLength()), beamSize);
  }

  Script script() {
    return script;
  }

  ComputeSettings compute() {
    return compute;
  }

  List<Body> bodies() {
    return bodies;
  }

  OutputLayer output() {
    return output;
  }

  /** Takes each body's states, and writes the logits of their first rows. */
  Logits logits(List<IValue> states, int rows, OutputLayer.Buffer buffer) {
    if (mixture == null) {
      return buffer.write(states.get(0), rows);
    }
    try (IValue mixed = mixture.logits(states)) {
      return buffer.write(mixed, rows);
    }
  }

  private long bytes(Body.Lengths lengths, int beamSize) {
    // An ensemble also holds a member's logits, their log-softmax and the running sum.
    long copies = mixture == null ? 1 : 4;
    return copies * beamSize * vocabularySize * Float.BYTES
        + bodies.stream().mapToLong(body -> body.bytesPerSentence(lengths, beamSize)).sum();
  }

  private OutputLayer loadSingle(Network.Single network, int pad, Loader loader)
      throws IOException {
    Transformer.Linear layer = network.output().without(pad);
    if (network instanceof Transformer transformer) {
      try (Embeddings embeddings = new Embeddings(transformer, loader)) {
        IValue tied = embeddings.tie().orElse(null);
        bodies.add(resources.own(new TransformerBody(transformer, loader, embeddings)));
        return OutputLayer.load(loader, layer, network.logitCap(), tied);
      }
    }
    addBody(network, loader);
    return OutputLayer.load(loader, layer);
  }

  private void addBody(Network.Single network, Loader loader) throws IOException {
    if (network instanceof Transformer transformer) {
      try (Embeddings embeddings = new Embeddings(transformer, loader)) {
        bodies.add(resources.own(new TransformerBody(transformer, loader, embeddings)));
      }
    } else {
      bodies.add(resources.own(new ConvolutionalBody((Convolutional) network, loader)));
    }
  }

  /** Compiling takes time, so a script is added only for a network that needs it. */
  private static String[] moreScripts(List<Network.Single> members) {
    List<String> names = new ArrayList<>();
    if (members.size() > 1) {
      names.add("networks/ensemble");
    }
    if (members.stream().anyMatch(Convolutional.class::isInstance)) {
      names.add("networks/convolutional"); // last, since it ends the class Net
    }
    return names.toArray(String[]::new);
  }
}
