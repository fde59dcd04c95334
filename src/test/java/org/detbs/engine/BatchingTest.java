package org.detbs.engine;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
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
}
