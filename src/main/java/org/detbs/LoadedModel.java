package org.detbs;

import java.io.IOException;
import java.nio.file.Path;
import org.detbs.checkpoint.Checkpoints;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.checkpoint.reader.SpecialTokens;
import org.detbs.model.Networks;
import org.detbs.search.Model;
import org.detbs.text.Tokenizer;
import org.detbs.torch.Torch;

/**
 * A model that is ready to run, with its tokeniser.
 *
 * @param sourceLimit the most tokens that the encoder reads
 * @param targetLimit the most tokens that the decoder reads
 */
record LoadedModel(
    Model model, Tokenizer tokenizer, SpecialTokens tokens, int sourceLimit, int targetLimit)
    implements AutoCloseable {

  static LoadedModel read(Path path, boolean pretokenized, Backend backend) {
    try {
      Checkpoint checkpoint = Checkpoints.read(path, pretokenized);
      try {
        return new LoadedModel(
            Networks.load(checkpoint, backend.compute()),
            checkpoint.tokenizer(),
            checkpoint.tokens(),
            checkpoint.sourceLimit(),
            checkpoint.targetLimit());
      } catch (IOException | RuntimeException e) {
        checkpoint.tokenizer().close();
        throw e;
      }
    } catch (IOException | Torch.Unavailable e) {
      throw new DecoderException(String.valueOf(e.getMessage()), e);
    }
  }

  static LoadedModel of(CustomModel custom) {
    int size = Require.between("vocabulary size", custom.vocabularySize(), 1, 1 << 24);
    int end = Require.between("the end token", custom.endToken(), 0, size - 1);
    CustomAdapter adapter = new CustomAdapter(custom);
    return new LoadedModel(
        adapter,
        adapter,
        new SpecialTokens(end, end, -1, -1, new int[0]),
        Integer.MAX_VALUE,
        Integer.MAX_VALUE);
  }

  @Override
  public void close() {
    model.close();
    tokenizer.close();
  }
}
