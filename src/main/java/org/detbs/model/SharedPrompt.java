package org.detbs.model;

import ai.djl.pytorch.jni.IValue;
import java.util.Arrays;
import java.util.List;
import org.detbs.scope.Scope;
import org.detbs.search.Model;
import org.detbs.search.SearchSettings;
import org.detbs.search.Sentence;
import org.jspecify.annotations.Nullable;

/**
 * A language model with the keys and values of the tokens that all prompts of a call start with.
 */
final class SharedPrompt implements Model {
  private final LoadedNetwork network;
  private final int[] tokens;
  private @Nullable IValue computed; // a batch of one sentence, which has read the tokens

  SharedPrompt(LoadedNetwork network, int[] tokens, int limit) {
    this.network = network;
    this.tokens = Arrays.copyOf(tokens, Math.min(tokens.length, limit));
  }

  @Override
  public Steps start(List<Sentence> batch, SearchSettings settings) {
    int shared = batch.stream().mapToInt(this::sharedBy).min().orElseThrow();
    return new BatchSteps(network, batch, settings, shared == 0 ? null : computed(), shared);
  }

  @Override
  public int vocabularySize() {
    return network.vocabularySize();
  }

  @Override
  public long bytesPerSentence(int sourceLength, int maxLength, int beamSize) {
    return network.bytesPerSentence(sourceLength, maxLength, beamSize);
  }

  @Override
  public long bytesPerSentence(Sentence sentence, int beamSize) {
    return network.bytesPerSentence(sentence, sharedBy(sentence), beamSize);
  }

  @Override
  public synchronized void close() {
    if (computed != null) {
      computed.close();
      computed = null;
    }
  }

  /** A sentence must itself read each token whose state it needs for logits. */
  private int sharedBy(Sentence sentence) {
    int most = Math.min(tokens.length, sentence.prompt().length - 1 - sentence.scored());
    int mismatch = Arrays.mismatch(tokens, 0, most, sentence.prompt(), 0, most);
    return mismatch < 0 ? most : mismatch;
  }

  private synchronized IValue computed() {
    if (computed == null) {
      Body body = network.bodies().get(0);
      RowIndices indices =
          RowIndices.ofSequences(
              List.of(tokens), 0, RowIndices.NONE, tokens.length, network.compute());
      try (Scope scope = new Scope()) {
        IValue batch = scope.own(body.start(List.of(new Sentence(0, new int[0], tokens, 1))));
        body.states(batch, scope.own(indices.upload(network.script(), network.compute()))).close();
        computed = scope.release(batch);
      }
    }
    return computed;
  }
}
