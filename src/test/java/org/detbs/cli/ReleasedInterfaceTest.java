package org.detbs.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.google.gson.JsonElement;
import com.google.gson.JsonParser;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.detbs.Fixtures;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Every flag, exit status and output field of the release is still there. The release itself wrote
 * what these tests expect, by src/test/resources/stored/record.
 */
class ReleasedInterfaceTest {
  private static final Pattern DECIMAL = Pattern.compile("-?\\d+\\.\\d+");

  @Test
  void everyFlagAndEveryChoiceOfValueIsStillAccepted() {
    List<String> released = Fixtures.lines(Stored.RELEASE.resolve("flags.txt"));

    assertThat(released).contains("decode --format moses", "spark --field VALUE");
    assertThat(FlagList.facts()).containsAll(released.stream().filter(f -> !isDemand(f)).toList());
  }

  @Test
  void aCommandRequiresNothingNew() {
    assertThat(FlagList.facts())
        .filteredOn(ReleasedInterfaceTest::isDemand)
        .isSubsetOf(Fixtures.lines(Stored.RELEASE.resolve("flags.txt")));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("calls")
  void aCallEndsWithTheSameStatusAndGivesTheSameFields(String name, String call)
      throws IOException {
    Stream<String> arguments =
        Stream.of(call.split(" ", -1))
            .map(word -> word.replace("{}", Stored.FOLDER.toString()))
            .map(word -> word.replace("{release}", Stored.RELEASE.toString()));

    Run run = Run.of(arguments.toArray());

    assertThat(run.status()).as(run.err()).isEqualTo(Stored.status(name));
    if (name.endsWith(".jsonl")) {
      List<JsonElement> released =
          Files.readAllLines(Stored.output(name)).stream().map(JsonParser::parseString).toList();
      assertThat(run.records()).hasSameSizeAs(released).isNotEmpty();
      for (int i = 0; i < released.size(); i++) {
        assertThat(fields("", run.records().get(i))).containsAll(fields("", released.get(i)));
      }
    } else if (!name.endsWith(".txt")) {
      assertSameButForLastDigits(run.out(), Files.readString(Stored.output(name)));
    }
  }

  @Test
  void theCallsCoverEveryExitStatus() {
    assertThat(calls().map(call -> Stored.status((String) call.get()[0]))).contains(0, 1, 2, 3);
  }

  static Stream<Arguments> calls() {
    return Fixtures.lines(Stored.FOLDER.resolve("calls.txt")).stream()
        .map(line -> Arguments.of((Object[]) line.split(" ", 2)));
  }

  private static boolean isDemand(String fact) {
    return fact.endsWith(" REQUIRED");
  }

  /** Returns the path and the type of each value, such as ".hypotheses[].score number". */
  private static Set<String> fields(String path, JsonElement value) {
    Set<String> fields = new TreeSet<>(Set.of(path));
    if (value.isJsonObject()) {
      value.getAsJsonObject().asMap().forEach((k, v) -> fields.addAll(fields(path + "." + k, v)));
    } else if (value.isJsonArray()) {
      value.getAsJsonArray().forEach(item -> fields.addAll(fields(path + "[]", item)));
    } else if (value.isJsonPrimitive() && !path.equals(".peakMemoryBytes")) { // null off Linux
      boolean isNumber = value.getAsJsonPrimitive().isNumber();
      boolean isString = value.getAsJsonPrimitive().isString();
      fields.add(path + (isNumber ? " number" : isString ? " string" : " boolean"));
    }
    return fields;
  }

  private static void assertSameButForLastDigits(String actual, String released) {
    assertThat(DECIMAL.matcher(actual).replaceAll("#"))
        .isEqualTo(DECIMAL.matcher(released).replaceAll("#"));
    assertThat(decimals(actual)).containsExactly(decimals(released), within(1e-3));
  }

  private static double[] decimals(String text) {
    return DECIMAL
        .matcher(text)
        .results()
        .mapToDouble(r -> Double.parseDouble(r.group()))
        .toArray();
  }
}
