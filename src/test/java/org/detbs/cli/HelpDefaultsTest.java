package org.detbs.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.detbs.Fixtures.MARIAN;

import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.detbs.DecodeOptions;
import org.detbs.Determinantal;
import org.detbs.LoadOptions;
import org.detbs.Strategy;
import org.detbs.cli.flags.Choices;
import org.detbs.eval.Measure;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import picocli.CommandLine.Model.OptionSpec;

/**
 * The default that the help gives for a flag is the real one. That is the flag's initial value, or
 * else the library's default of the same name, or else whatever gives the same output as no flag.
 */
class HelpDefaultsTest {
  private static final Pattern STATED =
      Pattern.compile("(?:\\(default: |By default: )([^)]*?)(?:\\)|\\. )|(\\S+) \\(default\\)");
  private static final Pattern RANGE = Pattern.compile("(\\d+) to (\\d+)");

  /** These have tests of their own below. SparkJobIT runs the job without the last. */
  private static final Set<String> ELSEWHERE =
      Set.of(
          "decode --weight",
          "decode --floor",
          "tune --max-loss",
          "bench --length",
          "spark --format");

  private static final Map<String, String> CALLS =
      Map.of(
          "decode", "decode -m " + MARIAN + " examples/de.txt --max-length 4",
          "score", "score -m " + MARIAN + " examples/de.txt examples/en.txt",
          "eval", "eval " + Stored.output("decode.jsonl") + " -r " + Stored.FOLDER + "/mixed.en");

  @ParameterizedTest(name = "{0} {1}")
  @MethodSource("flags")
  void theStatedDefaultIsTheRealOne(String command, String name) {
    OptionSpec flag = FlagList.spec(command).findOption(name);
    String stated = stated(flag);
    String real = spell(flag.initialValue());
    real = real.isEmpty() ? spell(librarysDefault(name)) : real;

    if (!real.isEmpty()) {
      assertThat(stated).isEqualTo(real);
    } else if (isValueOf(flag, stated)) {
      assertThat(CALLS).as("a call that shows the default of " + name).containsKey(command);
      String call = CALLS.get(command) + (name.equals("--seed") ? " --strategy stochastic" : "");
      assertThat(output(call + " " + name + " " + stated)).isEqualTo(output(call)).isNotEmpty();
    }
    // Otherwise the flag has no value by default, and the help says in words what happens then.
  }

  @Test
  void theDefaultsThatDependOnTheObjectiveAreTheRealOnes() {
    Determinantal additive = Strategy.determinantal();
    Determinantal product = additive.withObjective(Determinantal.Objective.PRODUCT);

    assertThat(stated(FlagList.spec("decode").findOption("--weight")))
        .contains(
            spell(additive.weight()) + " for additive",
            spell(product.weight()) + " for product",
            spell(additive.withChoice(Determinantal.Choice.LIKELIEST).weight())
                + " for additive with --choose likeliest",
            spell(Strategy.diverse().weight()) + " for diverse");
    assertThat(stated(FlagList.spec("decode").findOption("--floor")))
        .contains(
            spell(additive.floor()) + " for additive", spell(product.floor()) + " for product");
  }

  @Test
  void theDefaultLossOfTuneIsTheRealOne() {
    assertThat(stated(FlagList.spec("tune").findOption("--max-loss")))
        .startsWith(spell(Measure.MEDIAN_BLEU.smallStep()) + " for BLEU")
        .contains(
            spell(Measure.ACCEPTED.smallStep()) + " for accepted",
            spell(Measure.WEIGHTED_RECALL.smallStep()) + " for a share");
  }

  @Test
  void theRandomModelsDefaultsAreTheRealOnes() throws ReflectiveOperationException {
    assertThat(stated(FlagList.spec("bench").findOption("--length")))
        .startsWith(benchConstant("RANDOM_LENGTH") + " for the random model");
    assertThat(stated(FlagList.spec("bench").findOption("--sentences")))
        .endsWith("or " + benchConstant("RANDOM_SENTENCES"));
  }

  /** Returns each optional flag that takes a value. One that commands share comes once. */
  static List<Arguments> flags() {
    Set<Object> fields = new HashSet<>();
    List<Arguments> flags = new ArrayList<>();
    for (String command : FlagList.COMMANDS) {
      for (OptionSpec flag : FlagList.spec(command).options()) {
        String call = command + " " + flag.longestName();
        if (fields.add(flag.userObject())
            && flag.arity().max() > 0
            && !flag.required()
            && !flag.longestName().equals("--reference") // needed, unless --accepted is given
            && !ELSEWHERE.contains(call)) {
          flags.add(Arguments.of(command, flag.longestName()));
        }
      }
    }
    return flags;
  }

  private static String stated(OptionSpec flag) {
    String help = String.join(" ", flag.description());
    Matcher found = STATED.matcher(help);
    assertThat(found.find()).as("'%s' gives a default", help).isTrue();
    String stated = found.group(1) == null ? found.group(2) : found.group(1);
    Matcher range = RANGE.matcher(stated);
    if (range.matches()) {
      int last = Integer.parseInt(range.group(2));
      return spell(
          Stream.iterate(Integer.parseInt(range.group(1)), n -> n <= last, n -> n + 1).toList());
    } else if (flag.longestName().equals("--threads") && stated.equals("all")) {
      return spell(Runtime.getRuntime().availableProcessors());
    }
    return flag.isMultiValue() ? stated.replace(", ", ",") : stated;
  }

  private static boolean isValueOf(OptionSpec flag, String stated) {
    Object[] choices = flag.auxiliaryTypes()[0].getEnumConstants();
    return stated.matches("-?[\\d.]+( .*)?")
        || (choices != null && Stream.of(choices).map(Choices::spell).anyMatch(stated::equals));
  }

  /** Returns what the library's getter of that name gives, or null if it has none or it is off. */
  private static Object librarysDefault(String flag) {
    String name = flag.equals("--choose") ? "choice" : flag.replace("-", "");
    for (Object defaults :
        List.of(DecodeOptions.defaults(), LoadOptions.defaults(), Strategy.determinantal())) {
      for (Method getter : defaults.getClass().getMethods()) {
        if (getter.getName().equalsIgnoreCase(name) && getter.getParameterCount() == 0) {
          try {
            Object value = getter.invoke(defaults);
            return Integer.valueOf(0).equals(value) ? null : value;
          } catch (ReflectiveOperationException e) {
            throw new LinkageError(getter.toString(), e);
          }
        }
      }
    }
    return null;
  }

  /** Spells a value as the help does; no value is empty. */
  private static String spell(Object value) {
    if (value == null) {
      return "";
    } else if (value instanceof Collection<?> values) {
      return values.stream().map(HelpDefaultsTest::spell).collect(Collectors.joining(","));
    } else if (value instanceof Optional<?> maybe) {
      return spell(maybe.orElse(null));
    } else if (value instanceof OptionalInt maybe) {
      return maybe.isPresent() ? spell(maybe.getAsInt()) : "";
    } else if (value instanceof OptionalDouble maybe) {
      return maybe.isPresent() ? spell(maybe.getAsDouble()) : "";
    } else if (value instanceof Double number) {
      return number.isInfinite()
          ? "off"
          : BigDecimal.valueOf(number).stripTrailingZeros().toPlainString();
    }
    return value instanceof Enum<?> ? Choices.spell(value) : value.toString();
  }

  /** Showing these by a run would take a model of full size. */
  private static Object benchConstant(String name) throws ReflectiveOperationException {
    Field constant = BenchCommand.class.getDeclaredField(name);
    constant.setAccessible(true);
    return constant.get(null);
  }

  private static String output(String call) {
    return Run.of((Object[]) call.split(" ", -1)).out();
  }
}
