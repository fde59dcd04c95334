package org.detbs.select;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.detbs.search.Pick;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class KernelTablesTest {
  @ParameterizedTest(name = "n={0}, decay={1}, {2} steps")
  @CsvSource({"1, 0.5, 40", "2, 0.1, 60", "3, 0.7, 30", "4, 1, 18", "8, 0.3, 14"})
  void equalTheDefinitionAfterManyStepsWithReorderedParents(int n, double decay, int steps) {
    Random random = new Random(n);
    int[][] strings = {{}};
    KernelTables tables = KernelTables.of(List.of(strings), n, decay);
    for (int step = 0; step < steps; step++) {
      int k = step + 1 == steps ? 4 : 1 + random.nextInt(6);
      int[] parents = random.ints(k, 0, strings.length).toArray();
      int[] tokens = random.ints(k, 0, 3).toArray();
      tokens[0] = step % 5 == 4 ? Pick.CARRIED : tokens[0];
      int[][] next = new int[k][];
      for (int i = 0; i < k; i++) {
        next[i] = strings[parents[i]];
        if (tokens[i] != Pick.CARRIED) {
          next[i] = Arrays.copyOf(next[i], next[i].length + 1);
          next[i][next[i].length - 1] = tokens[i];
        }
      }
      strings = next;
      tables.advance(parents, tokens);
    }
    List<int[]> withRepeat = List.of(strings[0], strings[1], strings[2], strings[3], strings[1]);
    KernelTables whole = KernelTables.of(withRepeat, n, decay);
    for (int l = 1; l <= n; l++) {
      for (int a = 0; a < strings.length; a++) {
        for (int b = 0; b < strings.length; b++) {
          double want =
              Definitions.kernel(strings[a], strings[b], l, decay) / Math.pow(decay, 2 * l);
          assertThat(tables.kernel(l, a, b)).isCloseTo(want, withinPercentage(1e-8));
          assertThat(whole.kernel(l, a, b == 1 ? 4 : b)).isCloseTo(want, withinPercentage(1e-8));
        }
      }
    }
  }

  @Test
  void giveLodhisValuesForCarAndCat() {
    // K(car, cat) = decay^4 and K(car, car) = 2 decay^4 + decay^6; the tables drop decay^4.
    KernelTables tables =
        KernelTables.of(List.of("car".chars().toArray(), "cat".chars().toArray()), 2, 0.5);

    assertThat(tables.kernel(2, 0, 1)).isEqualTo(1);
    assertThat(tables.kernel(2, 0, 0)).isEqualTo(2.25);
  }
}
