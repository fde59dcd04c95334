package org.detbs.text;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.detbs.text.TokenizerJson.Encoding;
import org.detbs.text.TokenizerJson.Part;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TokenizerJsonTest {
  private static final Path NAME = Path.of("tokenizer.json");

  /** The end token is also a piece, and the file asks for truncation and padding. */
  private static final String UNIGRAM =
      """
      {"truncation": {"max_length": 2, "strategy": "LongestFirst", "stride": 0},
       "padding": {"strategy": {"Fixed": 9}, "direction": "Right", "pad_id": 0,
                   "pad_type_id": 0, "pad_token": "<unk>"},
       "added_tokens": [
         {"id": 1, "content": "</s>", "special": true, "single_word": false, "lstrip": false,
          "rstrip": false, "normalized": false},
         {"id": 9, "content": "<x>", "special": false, "single_word": false, "lstrip": true,
          "rstrip": false, "normalized": false}],
       "pre_tokenizer": {"type": "Metaspace", "replacement": "▁", "add_prefix_space": true},
       "decoder": {"type": "Metaspace", "replacement": "▁", "add_prefix_space": true},
       "post_processor": {"type": "TemplateProcessing",
         "single": [{"Sequence": {"id": "A"}}, {"SpecialToken": {"id": "</s>"}}],
         "special_tokens": {"</s>": {"ids": [1]}}},
       "model": {"unk_id": 0, "vocab": [["<unk>", 0], ["</s>", 0], ["▁", -2], ["<", -2], ["/", -2],
         ["s", -2], [">", -2], ["▁a", -1], ["🙂", -2]]}}
      """;

  private static TokenizerJson load(String json) throws IOException {
    return TokenizerJson.of(TokenizerDefinition.parse(json, NAME));
  }

  @Test
  void aSpecialTokenIsTextUnlessItIsMeant() throws IOException {
    try (TokenizerJson tokenizer = load(UNIGRAM)) {
      assertThat(tokenizer.encode("a</s> <x>")).containsExactly(7, 3, 4, 5, 6, 9);
      assertThat(tokenizer.encodeWithSpecials("a</s> <x>")).containsExactly(7, 1, 9);
      assertThat(tokenizer.decode(new int[] {7, 1, 8, 9, 99})).isEqualTo("a</s>🙂<x>");
      assertThat(tokenizer.definition().before()).isEmpty();
      assertThat(tokenizer.definition().after()).containsExactly(1);
    }
  }

  @Test
  void noMergeLeadsToASpecialToken() throws IOException {
    TokenizerDefinition bpe =
        TokenizerDefinition.byteLevel(
                "{\"a\": 0, \"b\": 1, \"ab\": 2, \"aba\": 3}",
                List.of("#version: 0.2", "a b", "ab a"),
                NAME)
            .withAdded(List.of(AddedToken.of(3, "aba", true)));
    try (TokenizerJson tokenizer = TokenizerJson.of(bpe)) {
      assertThat(tokenizer.encode("aba")).containsExactly(2, 0);
      assertThat(tokenizer.encodeWithSpecials("aba")).containsExactly(3);
    }
  }

  @Test
  void offsetsAreIndicesIntoTheJoinedParts() throws IOException {
    try (TokenizerJson tokenizer = load(UNIGRAM)) {
      Encoding got =
          tokenizer.encode(List.of(new Part("a🙂</s> a", true), new Part("</s>\ud800🙂", false)));

      assertThat(got.ids()).containsExactly(7, 8, 1, 7, 3, 4, 5, 6, 0, 8);
      assertThat(got.starts()).containsExactly(0, 1, 3, 7, 9, 10, 11, 12, 13, 14);
      assertThat(got.ends()).containsExactly(1, 3, 7, 9, 10, 11, 12, 13, 14, 16);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          "id": 9 | "id": 12 | the added token <x> cannot have the id 12
          "unk_id": 0 | "unk_id": 40 | "unk_id" is not in the vocabulary
          "pre_tokenizer": {"type": "Metaspace" | "pre_tokenizer": {"type": "Other" | damaged or not supported
          "padding" | "normalizer": {"type": "Precompiled", "precompiled_charsmap": "AAAAAAAA"}, "padding" | precompiled_charsmap, is broken
          "padding" | "normalizer": {"type": "Precompiled", "precompiled_charsmap": "?"}, "padding" | precompiled_charsmap, is broken
          {"</s>": {"ids": [1]}} | {} | "</s>" is missing
          "vocab": [ | "vocab": 3, "other": [ | valid JSON
          """)
  void damageIsAnErrorThatNamesTheFile(String from, String to, String message) {
    assertThatIOException()
        .isThrownBy(() -> load(UNIGRAM.replace(from, to)))
        .withMessageContainingAll("tokenizer.json", message);
  }

  @Test
  void aClosedTokeniserRefusesWork() throws IOException {
    TokenizerJson tokenizer = load(UNIGRAM);
    tokenizer.close();
    tokenizer.close();
    assertThatIllegalStateException().isThrownBy(() -> tokenizer.encode("a"));
  }
}
