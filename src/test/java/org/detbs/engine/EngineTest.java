package org.detbs.engine;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Iterator;
import java.util.List;
import java.util.OptionalInt;
import java.util.concurrent.atomic.AtomicInteger;
import org.detbs.CustomModel;
import org.detbs.DecodeOptions;
import org.detbs.Decoder;
import org.detbs.Fixtures;
import org.detbs.TableModel;
import org.detbs.Translation;
import org.junit.jupiter.api.Test;

class EngineTest {
  @Test
  void aSentenceWhoseOutputsAreAllBlankFailsWithoutItsBatchBeingSearchedAgain() {
    AtomicInteger rows = new AtomicInteger();
    // Token 1 is a space, and the source "b" gives nothing else.
    CustomModel model =
        new CustomModel() {
          @Override
          public int vocabularySize() {
            return 3;
          }

          @Override
          public int endToken() {
            return 0;
          }

          @Override
          public int[] encode(String text) {
            return new int[] {text.equals("b") ? 1 : 2};
          }

          @Override
          public String decode(int[] tokens) {
            return tokens[0] == 1 ? " " : "x";
          }

          @Override
          public float[][] nextTokenLogits(int[][] sources, int[][] prefixes) {
            rows.addAndGet(sources.length);
            float[][] logits = new float[sources.length][3];
            for (int row = 0; row < logits.length; row++) {
              logits[row][prefixes[row].length == 0 ? sources[row][0] : 0] = 9;
            }
            return logits;
          }
        };
    try (Decoder decoder = Decoder.of(model)) {
      List<Translation> results =
          decoder.decode(List.of("a", "a", "b", "a"), DecodeOptions.builder().beamSize(1).build());

      assertThat(results)
          .map(Translation::error)
          .containsExactly(null, null, "every output was blank", null);
      assertThat(rows).hasValue(4 * 2);
    }
  }

  @Test
  void theLibraryStripsNoBreakSpacesAsTheCommandLineDoes() {
    TableModel length =
        new TableModel(
            3,
            (source, prefix) ->
                prefix.length() < source.length()
                    ? new double[] {0, 1, 0}
                    : new double[] {1, 0, 0});
    try (Decoder decoder = Decoder.of(length)) {
      Translation padded =
          decoder.decode(List.of("\u00a0ab\u202f"), DecodeOptions.defaults()).get(0);

      assertThat(Fixtures.texts(padded)).containsExactly("aa");
      assertThat(decoder.device()).isEqualTo("cpu");
    }
  }

  @Test
  void aGpuGetsLargerWindowsUnlessTheirResultsWouldBeTooMany() {
    assertThat(WindowSize.of("cpu", 5, OptionalInt.empty()).lines()).isEqualTo(2048);
    assertThat(WindowSize.of("cuda:1", 5, OptionalInt.empty()).lines()).isEqualTo(16_384);
    assertThat(WindowSize.of("cuda:1", 256, OptionalInt.empty()).lines()).isEqualTo(1024);
  }

  @Test
  void aWindowClosesAtItsLinesOrAtItsCharacters() {
    Iterator<Integer> lengths = List.of(1, 1, 1, 1000, 600, 1).iterator();
    WindowCutter<Integer> cutter = new WindowCutter<>(new WindowSize(3), length -> length);

    assertThat(cutter.next(lengths)).containsExactly(1, 1, 1);
    assertThat(cutter.next(lengths)).containsExactly(1000, 600);
    assertThat(cutter.next(lengths)).containsExactly(1);
  }
}
