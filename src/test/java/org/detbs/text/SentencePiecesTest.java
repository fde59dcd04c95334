package org.detbs.text;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Random;
import org.detbs.Fixtures;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Damage that the native library does not look for is an error, and ends no process. */
class SentencePiecesTest {
  private static final long SEED = Long.getLong("seed", 7);
  private static final Path NAME = Path.of("some.spm");
  private static final int UNITS = 1024;
  private static final int ENDS_RULE = 1 << 8;

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2})
  void aPieceThatHoldsNulIsRefused(int place) throws IOException {
    Path file = Fixtures.MARIAN.resolve("source.spm");
    byte[] model = Files.readAllBytes(file);
    int wordStart = new String(model, ISO_8859_1).indexOf(0xe2); // of U+2581
    model[wordStart + place] = 0;

    assertThatIOException()
        .isThrownBy(() -> SentencePieces.of(model, file))
        .withMessageContaining("source.spm is damaged: one of its pieces holds NUL");
  }

  /** Returns a table in which each run of up to {@code longest} letters a becomes é. */
  private static ByteBuffer runsOfA(int longest) {
    byte[] replacement = "é\0".getBytes(UTF_8);
    ByteBuffer table =
        ByteBuffer.allocate(4 + 4 * UNITS + replacement.length).order(ByteOrder.LITTLE_ENDIAN);
    table.putInt(4 * UNITS);
    for (int unit = 0; unit < UNITS; unit++) {
      table.putInt(Integer.MIN_VALUE); // no edge, and as a node, a replacement that starts at 0
    }
    table.put(replacement).putInt(4, node(0) << 10);
    for (int length = 0; length < longest; length++) {
      link(table, length, node(length + 1), ENDS_RULE);
    }
    return table;
  }

  private static int node(int length) {
    return 256 + 2 * length;
  }

  private static void link(ByteBuffer table, int length, int next, int flags) {
    int edge = node(length) ^ 'a';
    table.putInt(4 + 4 * edge, ((edge ^ next) << 10) | flags | 'a');
  }

  private static SentencePieces with(ByteBuffer table) throws IOException {
    byte[] rules = new byte[table.capacity()];
    table.get(0, rules);
    // A message may be continued: this adds a second normaliser, whose table takes precedence.
    ByteArrayOutputStream model = new ByteArrayOutputStream();
    model.writeBytes(Files.readAllBytes(Fixtures.MARIAN.resolve("source.spm")));
    model.writeBytes(field(0x1a, field(0x12, rules)));
    return SentencePieces.of(model.toByteArray(), NAME);
  }

  /** Returns a protocol buffer's field of 128 to 16,383 bytes. */
  private static byte[] field(int tag, byte[] value) {
    return ByteBuffer.allocate(3 + value.length)
        .put((byte) tag)
        .put((byte) (value.length | 0x80))
        .put((byte) (value.length >> 7))
        .put(value)
        .array();
  }

  private static void assertRefused(ByteBuffer table) {
    assertThatIOException()
        .isThrownBy(() -> with(table))
        .withMessageContaining("some.spm is damaged: its normalisation table");
  }

  @Test
  void asManyRulesMayMatchAtOnePlaceAsTheLibraryHasRoomFor() throws IOException {
    try (SentencePieces pieces = with(runsOfA(32))) {
      assertThat(pieces.join(pieces.split("a".repeat(33) + "b"))).isEqualTo("ééb");
    }
    assertRefused(runsOfA(33));
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource({
    "a trie of no bytes, 0, 0",
    "a trie that ends within a block, 0, 4092",
    "a trie that is larger than the table, 0, 8192",
    "a root outside the trie, 4, 0x7ffffc00",
    "a replacement outside the table, 1036, 0x80000003",
    "a replacement that starts within a character, 1036, 0x80000001",
    "a replacement with no end, 4099, 0x62a9c380",
    "a replacement that is not UTF-8, 4099, 0x00ffc380",
  })
  void aTableThatLeadsOutsideItselfIsRefused(String damage, int at, long value) {
    assertRefused(runsOfA(2).putInt(at, (int) value));
  }

  @ParameterizedTest
  @ValueSource(ints = {UNITS, 256})
  void anEdgeOutOfTheTrieOrBackIntoItsPathIsRefused(int next) {
    ByteBuffer table = runsOfA(2);
    link(table, 1, next, 0);
    assertRefused(table);
  }

  @Test
  void aTrainedTableWithAnyDamageIsRefusedOrCanBeUsed() throws IOException {
    Path file = Fixtures.FOLDER.resolve("nllb-2022/sentencepiece.bpe.model");
    byte[] original = Files.readAllBytes(file);
    Random random = new Random(SEED);
    int refused = 0;
    for (int at = original.length - 1050; at < original.length; at++) { // the table comes last
      byte[] model = Arrays.copyOf(original, original.length);
      model[at] = (byte) random.nextInt(256);
      try (SentencePieces pieces = SentencePieces.of(model, file)) {
        assertThat(pieces.split("Tom\tﬁx 東京")).as("seed %d, byte %d", SEED, at).isNotEmpty();
      } catch (IOException e) {
        assertThat(e).hasMessageContaining(file.toString());
        refused++;
      }
    }
    assertThat(refused).isPositive();
  }
}
