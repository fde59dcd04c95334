package org.detbs.engine;

import java.util.List;
import org.detbs.search.Logits;
import org.detbs.search.Model;
import org.detbs.search.Rows;
import org.detbs.search.SearchSettings;
import org.detbs.search.Sentence;

/** A model that runs a hook before each of its steps. It closes the model that it is given. */
record HookedModel(Model model, Runnable beforeStep) implements Model {
  @Override
  public Steps start(List<Sentence> batch, SearchSettings settings) {
    Steps steps = model.start(batch, settings);
    return new Steps() {
      @Override
      public Logits step(Rows rows) {
        beforeStep.run();
        return steps.step(rows);
      }

      @Override
      public double[][] promptLogProbs() {
        return steps.promptLogProbs();
      }

      @Override
      public void close() {
        steps.close();
      }
    };
  }

  @Override
  public int vocabularySize() {
    return model.vocabularySize();
  }

  @Override
  public long bytesPerSentence(int sourceLength, int maxLength, int beamSize) {
    return model.bytesPerSentence(sourceLength, maxLength, beamSize);
  }

  @Override
  public long bytesPerSentence(Sentence sentence, int beamSize) {
    return model.bytesPerSentence(sentence, beamSize);
  }

  @Override
  public void close() {
    model.close();
  }
}
