package org.detbs.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * What a new user meets: the help, and the usual mistakes. HelpDefaultsTest checks its defaults.
 */
class UsageTest {
  @ParameterizedTest
  @ValueSource(strings = {"decode", "score", "eval", "sweep", "tune", "bench", "check"})
  void helpHasAnExampleAndTheDefaultOfEveryFlagThatTakesAValue(String command) {
    Run run = Run.of(command, "--help");
    List<String> valued =
        Stream.of(run.out().split("\\R {2,6}(?=-)", -1))
            .filter(flag -> flag.matches("(?s)(-\\w, )?--[a-z-]+=.*"))
            .filter(flag -> !flag.matches("(?s)(-m, --model|-r, --reference|-o, --output=DIR).*"))
            .toList();

    assertThat(run.status()).isZero();
    assertThat(run.out()).contains("Example:", "  detbs " + command + " ");
    assertThat(valued).isNotEmpty().allMatch(flag -> flag.contains("default"));
  }

  @ParameterizedTest
  @CsvSource({
    "decod, start with one of decode",
    "decode --modle demo examples/de.txt, did you mean --model",
    "decode -m demo examples/de.txt out.txt, is a flag missing",
    "decode examples/de.txt, try --model demo",
    "decode -m demo examples, name a file in it",
    "decode -m demo examples/de.txt -o examples, name a file in it",
    "eval examples/en.txt -r src/test/resources/fixtures/demo.jsonl, check the order of the files",
    "eval examples/en.txt -r examples/de.txt, not swapped",
    "score -m demo examples/de.txt, see 'detbs score --help'",
  })
  void aMistakeIsAnsweredWithWhatToDoNext(String call, String advice) {
    Run.of((Object[]) call.split(" ", -1)).assertRefused(advice);
  }
}
