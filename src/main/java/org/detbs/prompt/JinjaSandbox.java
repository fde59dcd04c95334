package org.detbs.prompt;

import com.hubspot.jinjava.Jinjava;
import com.hubspot.jinjava.JinjavaConfig;
import com.hubspot.jinjava.LegacyOverrides;
import com.hubspot.jinjava.el.JinjavaProcessors;
import com.hubspot.jinjava.interpret.Context;
import com.hubspot.jinjava.interpret.JinjavaInterpreter;
import com.hubspot.jinjava.interpret.RenderResult;
import com.hubspot.jinjava.interpret.TemplateError;
import com.hubspot.jinjava.lib.exptest.ExpTest;
import com.hubspot.jinjava.lib.filter.Filter;
import com.hubspot.jinjava.lib.fn.ELFunctionDefinition;
import com.hubspot.jinjava.lib.tag.Tag;
import com.hubspot.jinjava.loader.ResourceNotFoundException;
import java.time.LocalDateTime;
import java.time.format.DateTimeFormatter;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * Renders a Jinja template that came with a downloaded model, with transformers' settings. The
 * template gets only the tags, filters and methods listed here and in {@link PythonMethods}: it can
 * read no file and call no Java, and its output, strings, lists and steps are bounded.
 */
final class JinjaSandbox {
  static final int MAX_CHARS = 1 << 20;
  private static final int MAX_ITEMS = 1000;
  private static final int MAX_STEPS = 20_000;
  private static final String NOW = "detbs_now";

  private static final Set<String> TAGS =
      Set.of("if", "elif", "else", "for", "set", "macro", "break", "continue");
  private static final Set<String> FILTERS =
      Set.of(
          "capitalize",
          "count",
          "d",
          "default",
          "first",
          "int",
          "join",
          "last",
          "length",
          "list",
          "lower",
          "map",
          "reject",
          "rejectattr",
          "replace",
          "reverse",
          "safe",
          "select",
          "selectattr",
          "string",
          "title",
          "tojson",
          "trim",
          "upper");
  private static final Set<String> FUNCTIONS = Set.of(":namespace", ":range");

  /** Ends a rendering. It is an error because Jinjava notes an exception and goes on. */
  private static final class Stop extends Error {
    private static final long serialVersionUID = 1;

    Stop(String reason) {
      super(reason, null, false, false);
    }
  }

  private JinjaSandbox() {}

  /** Throws an {@link IllegalArgumentException} that says why, if it cannot render the template. */
  static String render(String template, Map<String, Object> variables, LocalDateTime now) {
    Map<String, Object> all = new HashMap<>(variables);
    all.put(NOW, now);
    all.put("strftime_now", true); // Templates ask whether the function is defined.
    try {
      Jinjava jinjava = jinjava();
      Set<String> tests =
          jinjava.getGlobalContext().getAllExpTests().stream()
              .map(ExpTest::getName)
              .collect(Collectors.toSet());
      String rewritten = JinjaDialect.rewrite(template, name -> restrict(jinjava, name), tests);
      RenderResult result = jinjava.renderForResult(rewritten, all);
      for (TemplateError error : result.getErrors()) {
        if (error.getSeverity() == TemplateError.ErrorType.FATAL
            || error.getReason() != TemplateError.ErrorReason.UNKNOWN) {
          throw stop(error);
        }
      }
      return result.getOutput();
    } catch (Stop e) {
      throw new IllegalArgumentException(e.getMessage(), e);
    } catch (StackOverflowError e) {
      throw new IllegalArgumentException("it is nested too deeply", e);
    }
  }

  static Error stop(String reason) {
    return new Stop(reason);
  }

  /** Jinjava wraps what a function throws, so a reason of ours may lie among the causes. */
  private static Error stop(TemplateError error) {
    for (Throwable cause = error.getException(); cause != null; cause = cause.getCause()) {
      if (cause instanceof Stop reason) {
        return reason;
      }
    }
    return stop(
        "line " + error.getLineno() + ": " + error.getMessage().lines().findFirst().orElse(""));
  }

  /** Makes a filter that is not listed fail, but only if the template reaches it. */
  private static void restrict(Jinjava jinjava, String name) {
    if (!FILTERS.contains(name)) {
      jinjava.registerFilter(new Unsupported(name));
    }
  }

  private static Jinjava jinjava() {
    Context stock = new Jinjava().getGlobalContext();
    Map<Context.Library, Set<String>> disabled =
        Map.of(
            Context.Library.TAG, others(stock.getAllTags(), Tag::getName, TAGS),
            Context.Library.FUNCTION,
                others(stock.getAllFunctions(), ELFunctionDefinition::getName, FUNCTIONS));
    Jinjava jinjava = new Jinjava(config(disabled));
    jinjava.setResourceLocator(
        (name, encoding, interpreter) -> {
          throw new ResourceNotFoundException("a chat template cannot read " + name);
        });
    stock.getAllFilters().forEach(filter -> restrict(jinjava, filter.getName()));
    jinjava.registerFilter(new PythonMethods.Replace());
    jinjava.registerFunction(
        new ELFunctionDefinition("", "raise_exception", Functions.class, "raise", String.class));
    jinjava.registerFunction(
        new ELFunctionDefinition("", "strftime_now", Functions.class, "strftime", String.class));
    return jinjava;
  }

  private static JinjavaConfig config(Map<Context.Library, Set<String>> disabled) {
    AtomicInteger steps = new AtomicInteger();
    JinjavaProcessors usual = JinjavaProcessors.newBuilder().build();
    return JinjavaConfig.newBuilder()
        .withTrimBlocks(true)
        .withLstripBlocks(true)
        .withNestedInterpretationEnabled(false)
        .withLegacyOverrides(
            LegacyOverrides.newBuilder()
                .withEvaluateMapKeys(true)
                .withIterateOverMapKeys(true)
                .withUsePyishObjectMapper(true)
                .withUseNaturalOperatorPrecedence(true)
                .withParseWhitespaceControlStrictly(true)
                .withUseTrimmingForNotesAndExpressions(true)
                .build())
        .withDisabled(disabled)
        .withElResolver(PythonMethods.resolver())
        .withMaxOutputSize(MAX_CHARS)
        .withMaxStringLength(MAX_CHARS)
        .withMaxListSize(MAX_ITEMS)
        .withMaxMapSize(MAX_ITEMS)
        .withRangeLimit(MAX_ITEMS)
        .withProcessors(
            JinjavaProcessors.newBuilder()
                .withNodePreProcessor(
                    (node, interpreter) -> {
                      if (steps.incrementAndGet() > MAX_STEPS) {
                        throw stop("it takes more than " + MAX_STEPS + " steps");
                      }
                      usual.getNodePreProcessor().accept(node, interpreter);
                    })
                .build())
        .build();
  }

  private static <T> Set<String> others(
      Collection<T> all, Function<T, String> name, Set<String> allowed) {
    return all.stream()
        .map(name)
        .filter(each -> !allowed.contains(each.replaceFirst("^end", "")))
        .collect(Collectors.toCollection(HashSet::new));
  }

  /** Stands in for a filter that a template may not use. Jinjava calls it by reflection. */
  public record Unsupported(String name) implements Filter {
    @Override
    public String getName() {
      return name;
    }

    @Override
    public Object filter(Object value, JinjavaInterpreter interpreter, String... arguments) {
      throw stop("the filter '" + name + "' is not supported");
    }
  }

  /** The functions that transformers gives a template. Jinjava calls them by reflection. */
  public static final class Functions {
    private static final Map<String, String> DATE_FIELDS =
        Map.of(
            "d", "dd", "m", "MM", "b", "MMM", "B", "MMMM", "y", "yy", "Y", "yyyy", "A", "EEEE", "H",
            "HH", "M", "mm", "S", "ss");

    private Functions() {}

    @SuppressWarnings("DoNotCallSuggester") // templates call it in order to fail
    public static String raise(String message) {
      throw stop("it says: " + message);
    }

    public static String strftime(String format) {
      LocalDateTime now = (LocalDateTime) JinjavaInterpreter.getCurrent().getContext().get(NOW);
      return Pattern.compile("%(.)")
          .matcher(format)
          .replaceAll(
              field -> {
                String pattern = DATE_FIELDS.get(field.group(1));
                if (pattern == null) {
                  throw stop("the date format " + field.group() + " is not supported");
                }
                return DateTimeFormatter.ofPattern(pattern, Locale.US).format(now);
              });
    }
  }
}
