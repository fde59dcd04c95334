package org.detbs.engine;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.detbs.CustomModel;
import org.detbs.DecodeOptions;
import org.detbs.Decoder;
import org.detbs.TableModel;
import org.detbs.Translation;
import org.junit.jupiter.api.Test;

class BatchingTest {
  private record Item(int id, int tokens, long bytes, int maxLength) implements Batching.Sized {
    Item(int id, int tokens, long bytes) {
      this(id, tokens, bytes, 2 * tokens + 10);
    }
  }

  @Test
  void everySentenceIsInOneBatchThatKeepsToTheLimits() {
    for (int seed = 0; seed < 50; seed++) {
      Random random = new Random(seed);
      List<Item> items =
          IntStream.range(0, random.nextInt(400))
              .mapToObj(i -> new Item(i, 1 + random.nextInt(120), random.nextInt(900)))
              .toList();

      List<List<Item>> batches = new Batching(60, 100, 4000, 1 + seed % 4).split(items, 5);

      List<Item> all = batches.stream().flatMap(List::stream).toList();
      assertThat(all).as("seed %d", seed).containsExactlyInAnyOrderElementsOf(items);
      assertThat(all).map(item -> -item.tokens()).isSorted();
      for (List<Item> batch : batches) {
        if (batch.size() > 1) {
          assertThat(batch.size() * 5).isLessThanOrEqualTo(60);
          assertThat(batch.stream().mapToInt(Item::tokens).sum()).isLessThanOrEqualTo(100);
          assertThat(batch).allMatch(item -> item.bytes() * batch.size() <= 4000);
        }
      }
    }
  }

  @Test
  void withNativeProductsALargeVocabularyGetsFewerRowsACore() {
    assertThat(Batching.forCpu(2).forNativeProducts(4000, 2)).isEqualTo(Batching.forCpu(2));
    assertThat(Batching.forCpu(2).forNativeProducts(32_768, 2).rows()).isEqualTo(512);
    assertThat(Batching.forCpu(2).forNativeProducts(256_000, 2).rows()).isEqualTo(256);
    assertThat(Batching.forCpu(32).forNativeProducts(256_000, 32).rows()).isEqualTo(4 * 256);
  }

  @Test
  void lanesGetEqualWork() {
    List<Item> items = IntStream.range(0, 100).mapToObj(i -> new Item(i, 10, 1)).toList();

    assertThat(new Batching(400, 9999, 9999, 2).split(items, 10))
        .map(List::size)
        .containsExactly(25, 25, 25, 25);
  }

  @Test
  void longSourcesCountAsWorkWhenOutputsAreEquallyLong() {
    // Ten of 80 + 20 units of work, and then fifty of 0 + 20.
    List<Item> items =
        IntStream.range(0, 60).mapToObj(i -> new Item(i, i < 10 ? 80 : 0, 1, 5)).toList();

    assertThat(new Batching(400, 9999, 9999, 2).split(items, 2))
        .map(List::size)
        .containsExactly(10, 50);
  }

  @Test
  void theLastBatchOfEachLaneIsHalvedIfTheHalvesAreStillLarge() {
    List<Item> items = equalItems(600);

    List<List<Item>> batches = new Batching(1500, 9999, 9999, 2).split(items, 10);

    assertThat(batches).map(List::size).containsExactly(150, 150, 75, 75, 75, 75);
    assertThat(batches.stream().flatMap(List::stream)).containsExactlyElementsOf(items);
  }

  @Test
  void nothingIsHalvedBelow512RowsOrWithOneLaneOrOneBatchALane() {
    assertThat(new Batching(1030, 9999, 9999, 2).split(equalItems(412), 10))
        .as("halves of 510 rows")
        .map(List::size)
        .containsExactly(103, 103, 103, 103);
    assertThat(new Batching(1500, 9999, 9999, 1).split(equalItems(600), 10)).hasSize(4);
    assertThat(new Batching(1500, 9999, 9999, 2).split(equalItems(300), 10)).hasSize(2);
  }

  @Test
  void aGpuGetsTwoBatchesAtOnceButNoSmallOnes() {
    Batching gpu = Batching.forGpu(1L << 30);

    assertThat(gpu.split(equalItems(200), 10)).map(List::size).containsExactly(200);
    assertThat(gpu.split(equalItems(300), 10)).map(List::size).containsExactly(150, 150);
    assertThat(gpu.split(equalItems(1200), 10)).map(List::size).containsExactly(300, 300, 300, 300);
    assertThat(gpu.lanes() * gpu.bytes()).isEqualTo(1L << 29);
  }

  @Test
  void aBatchThatFailsIsHalvedUntilItsPartsRunAndOnlyTheBadSentenceIsLost() {
    List<Integer> tried = new ArrayList<>();
    TableModel table =
        new TableModel(3, (source, prefix) -> new double[] {0.2, 0.01 * source.charAt(0), 0.5});
    CustomModel roomForTwo =
        new CustomModel() {
          @Override
          public float[][] nextTokenLogits(int[][] sources, int[][] prefixes) {
            if (prefixes[0].length == 0) { // The first step has one row a sentence.
              tried.add(sources.length);
              if (sources.length > 2 || Stream.of(sources).anyMatch(s -> decode(s).equals("f"))) {
                throw new IllegalStateException("no room");
              }
            }
            return table.nextTokenLogits(sources, prefixes);
          }

          @Override
          public int vocabularySize() {
            return table.vocabularySize();
          }

          @Override
          public int endToken() {
            return table.endToken();
          }

          @Override
          public int[] encode(String text) {
            return table.encode(text);
          }

          @Override
          public String decode(int[] tokens) {
            return table.decode(tokens);
          }
        };

    List<Translation> whole = decodeEightLetters(table);
    List<Translation> split = decodeEightLetters(roomForTwo);

    assertThat(tried).containsExactly(8, 4, 2, 2, 4, 2, 1, 1, 2);
    assertThat(split.get(5).error()).isEqualTo("no room");
    for (int line : new int[] {0, 1, 2, 3, 4, 6, 7}) {
      assertThat(split.get(line).hypotheses()).isNotEmpty().isEqualTo(whole.get(line).hypotheses());
    }
  }

  private static List<Item> equalItems(int count) {
    return IntStream.range(0, count).mapToObj(i -> new Item(i, 10, 1)).toList();
  }

  private static List<Translation> decodeEightLetters(CustomModel model) {
    try (Decoder decoder = Decoder.of(model)) {
      return decoder.decode(
          List.of("a", "b", "c", "d", "e", "f", "g", "h"),
          DecodeOptions.builder().beamSize(2).maxLength(3).build());
    }
  }
}
