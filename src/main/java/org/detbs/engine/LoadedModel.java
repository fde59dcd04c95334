package org.detbs.engine;

import java.io.IOException;
import java.nio.file.Path;
import org.detbs.checkpoint.Checkpoints;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.checkpoint.reader.SpecialTokens;
import org.detbs.model.Networks;
import org.detbs.prompt.Prompt;
import org.detbs.search.Model;
import org.detbs.text.Tokenizer;
import org.detbs.torch.ComputeSettings;
import org.detbs.torch.ProcessorCode;
import org.detbs.torch.Torch;

/**
 * A model that is ready to run, with its tokeniser.
 *
 * @param sourceLimit the most tokens that the encoder reads
 * @param targetLimit the most tokens that the decoder reads
 * @param prompts a language model's templates, once they are rendered
 */
record LoadedModel(
    Model model,
    Tokenizer tokenizer,
    SpecialTokens tokens,
    int sourceLimit,
    int targetLimit,
    OutputRules rules,
    RecentValues<Reading, Prompt> prompts)
    implements AutoCloseable {

  private LoadedModel(
      Model model, Tokenizer tokenizer, SpecialTokens tokens, int sourceLimit, int targetLimit) {
    this(
        model,
        tokenizer,
        tokens,
        sourceLimit,
        targetLimit,
        new OutputRules(tokenizer, model.vocabularySize()),
        new RecentValues<>());
  }

  static LoadedModel read(Path path, ReadOptions options, Backend backend) {
    try {
      Checkpoint checkpoint = Checkpoints.read(path, options);
      try {
        ComputeSettings compute = backend.compute();
        Torch.useThreads(Networks.threadsToLoad(checkpoint.network(), compute, backend.threads()));
        return new LoadedModel(
            Networks.load(checkpoint.network(), checkpoint.tokens().pad(), compute),
            checkpoint.tokenizer(),
            checkpoint.tokens(),
            checkpoint.sourceLimit(),
            checkpoint.targetLimit());
      } catch (IOException | RuntimeException e) {
        checkpoint.tokenizer().close();
        throw e;
      }
    } catch (IOException | Torch.Unavailable | ProcessorCode.Unsuitable e) {
      throw new Refusal(String.valueOf(e.getMessage()), e);
    }
  }

  /** Returns a model with no limits on length, and no special token but the end token. */
  static LoadedModel of(Model model, Tokenizer tokenizer, int end) {
    SpecialTokens tokens = new SpecialTokens(end, end, -1, -1, new int[0]);
    return new LoadedModel(model, tokenizer, tokens, Integer.MAX_VALUE, Integer.MAX_VALUE);
  }

  @Override
  public void close() {
    model.close();
    tokenizer.close();
  }
}
