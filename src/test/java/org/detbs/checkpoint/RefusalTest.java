package org.detbs.checkpoint;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.detbs.Fixtures;
import org.detbs.Fixtures.Recorded;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.text.Languages;
import org.detbs.text.Tokenizer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What each format's reader says of a checkpoint that it cannot use as it is. */
class RefusalTest {
  @TempDir Path folder;

  private Path copy(String model, String file) throws IOException {
    return Fixtures.copy(Fixtures.FOLDER.resolve(model), folder).resolve(file);
  }

  private void assertRefused(String model, String... words) {
    boolean tokens = Fixtures.takesTokens(Fixtures.FOLDER.resolve(model));
    assertThatIOException()
        .isThrownBy(() -> Checkpoints.read(folder, ReadOptions.of(tokens)))
        .withMessageContainingAll(words);
  }

  @ParameterizedTest
  @CsvSource({
    "marian-tags, pytorch_model.bin",
    "fsmt, pytorch_model.bin",
    "fsmt, vocab-tgt.json",
    "m2m100, pytorch_model-00002-of-00002.bin",
    "m2m100, pytorch_model.bin.index.json",
    "nllb, tokenizer.json",
    "nllb-2022, sentencepiece.bpe.model",
    "fairseq-wmt19, model2.pt",
    "fairseq-wmt14, dict.fr.txt",
    "fairseq-training, checkpoints/checkpoint_best.pt",
    "marian-npz, model.npz",
    "marian-npz, vocab.spm",
    "argos, metadata.json",
    "argos, model/model.bin",
    "marian-student, model.deen.intgemm8.bin",
    "ct2-marian, model.bin",
    "ct2-marian, shared_vocabulary.json",
    "ct2-v2, target_vocabulary.txt",
  })
  void aCutOffFileAndAGitLfsPointerAreNamed(String model, String name) throws IOException {
    Path file = copy(model, name);
    byte[] bytes = Files.readAllBytes(file);
    Files.write(file, Arrays.copyOf(bytes, bytes.length / 2));
    assertRefused(model, name, "cut off");

    Files.writeString(file, "version https://git-lfs.github.com/spec/v1\n");
    assertRefused(model, name, "git lfs pull");
  }

  /** In a binary file, the replacement is as long as what it replaces. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          m2m100 | pytorch_model.bin.index.json | "pytorch_model-00002 | "../pytorch_model-00002 | not the name of a file in this folder
          m2m100 | pytorch_model.bin.index.json | "pytorch_model-00002 | "/pytorch_model-00002 | not the name of a file in this folder
          m2m100 | pytorch_model.bin.index.json | 00002-of | 00003-of | pytorch_model-00003-of-00002.bin is missing
          m2m100 | config.json | "forced_bos_token_id" | "forced_decoder_ids" | "forced_decoder_ids" is not supported
          m2m100 | tokenizer_config.json | "m2m100" | "other" | language codes 'other'
          nllb | config.json | "m2m_100" | "nllb-moe" | 'nllb-moe'
          nllb | tokenizer_config.json | NllbTokenizer | PLBartTokenizer | 'PLBartTokenizer' is not supported
          fsmt | tokenizer_config.json | "de" | "kk" | Moses tokenising of 'kk'
          fsmt | pytorch_model.bin | layers.1.fc2.bias | layers.1.fc9.bias | no tensor model.decoder.layers.1.fc2.bias
          fsmt | config.json | "encoder_ffn_dim": 24 | "encoder_ffn_dim": 25 | has shape [24, 16]
          fairseq-wmt19 | model2.pt | transformer_wmt_en_de_big | lightconv_wmt_en_de_big__ | architecture 'lightconv
          fairseq-wmt19 | model1.pt | relu | tanh | activation function 'tanh'
          fairseq-wmt19 | model1.pt | translation | denoising__ | task 'denoising
          fairseq-wmt19 | model1.pt | decoder.version | decoder.adapter | decoder.adapter, which is not supported
          fairseq-wmt19 | model1.pt | argparse | platform | names platform.Namespace, which is not plain checkpoint data
          fairseq-wmt14 | model.pt | (10,3)] | (1,3,2) | residuals over one layer
          fairseq-wmt14 | model.pt | projections.2.weight_g | projections.2.weight_x | .projections.2.weight_g
          fairseq-conv | bpecodes | 0.2 | 0.3 | version: 0.3
          ct2-v6 | model.bin | TransformerSpec | WhisperSpec____ | WhisperSpec
          ct2-v6 | model.bin | decoder/scale_alibi | decoder/rotary_base | decoder/rotary_base, which is not supported
          ct2-v3 | model.bin | ffn/linear_1/weight_scale | ffn/linear_1/weight_other | quantised in a way
          ct2-v6 | config.json | "decoder_start_token" | "other" | without a "decoder_start_token"
          """)
  void whatIsUnknownOrDoesNotFitIsNamed(
      String model, String name, String from, String to, String message) throws IOException {
    Path file = copy(model, name);
    Files.writeString(file, Files.readString(file, ISO_8859_1).replace(from, to), ISO_8859_1);
    assertRefused(model, message);
  }

  @ParameterizedTest
  @CsvSource({
    "fairseq-wmt14, bpecodes, --pretokenized",
    "fairseq-wmt14, dict.en.txt, is missing",
    "marian-opus, target.spm, --pretokenized",
    "marian-npz, vocab.spm, is missing",
    "argos, sentencepiece.model, --pretokenized",
    "ct2-marian, target.spm, --pretokenized",
    "ct2-marian, model.bin, is missing",
  })
  void aMissingFileIsNamed(String model, String name, String advice) throws IOException {
    Files.delete(copy(model, name));
    assertRefused(model, name, advice);
  }

  @Test
  void anEnsembleWithAGapIsRefused() throws IOException {
    Files.move(copy("fairseq-wmt19", "model2.pt"), folder.resolve("model3.pt"));
    assertRefused("fairseq-wmt19", "model2.pt is missing");
  }

  @Test
  void severalCheckpointsThatAreNoEnsembleMustBeChosenFrom() throws IOException {
    Path last = folder.resolve("checkpoint_last.pt");
    Files.move(copy("fairseq-cfg", "checkpoint_best.pt"), last);
    Files.copy(last, folder.resolve("checkpoint1.pt"));
    assertRefused("fairseq-cfg", "checkpoint1.pt, checkpoint_last.pt", "as in --model " + last);
  }

  @ParameterizedTest
  @CsvSource({
    "nllb, , eng_Latn, 'needs a source language; it has deu_Latn, eng_Latn, fra_Latn'",
    "ct2-nllb, deu_Latn, , needs a target language",
    "nllb, de, eng_Latn, 'unknown source language ''de''; the nearest that this model has: deu_Latn'",
    "m2m100, de, qq, 'unknown target language ''qq''; this model has af, am'",
    "marian-tags, , , needs a target language",
    "marian-tags, , spa, 'this model has eng, fra'",
    "fairseq-wmt14, , de, 'it is ''fr'''",
  })
  void aMissingOrUnknownLanguageIsRefused(
      String model, String source, String target, String message) throws IOException {
    Languages languages = new Languages(source, target);
    try (Tokenizer tokenizer = Checkpoints.read(Fixtures.FOLDER.resolve(model)).tokenizer()) {
      assertThatIllegalArgumentException()
          .isThrownBy(
              () -> {
                tokenizer.forcedTokens(languages);
                tokenizer.encodeSource("Ja.", languages);
              })
          .withMessageContaining(message);
    }
  }

  @Test
  void givenTokensAreTakenAsTheyAreButMayNotBeSpecial() throws IOException {
    Recorded want = Fixtures.recorded(Fixtures.MARIAN).get(0);
    Tokenizer tokenizer = Checkpoints.read(Fixtures.MARIAN, ReadOptions.of(true)).tokenizer();
    int[] ids = Arrays.copyOf(want.targetIds(), want.targetIds().length - 1);
    String tokens = String.join(" ", Arrays.stream(ids).mapToObj(tokenizer::spelling).toList());

    assertThat(tokenizer.encodeTarget(tokens)).isEqualTo(ids);
    assertThat(tokenizer.decode(ids)).isEqualTo(tokens);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> tokenizer.encodeSource(tokens + " </s>", Languages.UNNAMED))
        .withMessageContaining("leave out the special token </s>");
  }
}
