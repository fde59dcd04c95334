package org.detbs.checkpoint.hub;

import java.io.IOException;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.checkpoint.reader.SpecialTokens;
import org.detbs.checkpoint.reader.Splitters;
import org.detbs.network.Transformer;

/**
 * Reads an encoder-decoder model of any family: its network, its tokeniser and its special tokens.
 *
 * @param usualKind the family's tokeniser, for a folder that names none
 * @param usualStart the setting that gives the decoder's first token, for a folder that lacks
 *     {@code decoder_start_token_id}, as the published FSMT folders do
 */
record TranslatorReader(NetworkReader networkReader, TokenizerKind usualKind, String usualStart)
    implements Families.Reader {

  /** Reads a family's network. */
  @FunctionalInterface
  interface NetworkReader {
    Transformer read(HubFolder hub) throws IOException;
  }

  @Override
  public Checkpoint read(HubFolder hub, Splitters splitters) throws IOException {
    Transformer network = networkReader.read(hub);
    int targets = network.output().weight().rows();
    GenerationSettings generation = hub.generation(targets);
    String startKey = "decoder_start_token_id";
    int start = generation.token(generation.has(startKey) ? startKey : usualStart);
    TokenizerFiles files = hub.tokenizerFiles();
    TranslatorText.Result text =
        new TranslatorText(
                hub.config(),
                new HubText(files, TokenizerKind.of(files, usualKind)),
                splitters,
                start,
                generation.forced())
            .read(network.encoder().embedding().rows(), targets);
    return new Checkpoint(network, tokens(generation, start, text.unknown()), text.tokenizer());
  }

  private static SpecialTokens tokens(GenerationSettings generation, int start, int unknown)
      throws IOException {
    int end = generation.token("eos_token_id");
    int pad = generation.token("pad_token_id");
    return generation.specialTokens(start, end, pad == end ? -1 : pad, unknown);
  }
}
