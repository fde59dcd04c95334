package org.detbs.prompt;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Rewrites a template so that Jinjava reads it as Jinja does. Jinjava binds {@code not} and a named
 * argument's {@code =} more tightly, has no slice that reverses, does not join neighbouring string
 * literals, and takes an unknown filter or test for one that gives nothing.
 */
final class JinjaDialect {
  private static final Pattern OPENING = Pattern.compile("\\{[{%#]");
  private static final Pattern TOKEN =
      Pattern.compile(
          "'(?:[^'\\\\]++|\\\\.)*+'|\"(?:[^\"\\\\]++|\\\\.)*+\"|\\w++|\\s++|\\[::-1]|[=!<>]=|-?%}|-?}}|.",
          Pattern.DOTALL);
  private static final Set<String> ENDS_ARGUMENT = Set.of(",", ")", "]", "}");
  private static final Set<String> ENDS_NEGATION = Set.of("and", "or", "if", "else", ":");

  /** A parenthesis that was added, and the depth of the template's own brackets where it opened. */
  private record Added(int depth, boolean negates) {}

  private final Consumer<String> filters;
  private final Set<String> tests;
  private final StringBuilder out = new StringBuilder();
  private final Deque<Added> added = new ArrayDeque<>();
  private int depth;
  private String last = "";
  private boolean expectsTest;
  private boolean declaresMacro; // Jinjava reads its default values in a way of their own

  private JinjaDialect(Consumer<String> filters, Set<String> tests) {
    this.filters = filters;
    this.tests = tests;
  }

  /**
   * Returns the template for Jinjava.
   *
   * @param filters is told the name of each filter that the template has
   * @param tests the names of the tests that there are
   */
  static String rewrite(String template, Consumer<String> filters, Set<String> tests) {
    String text = template.replace("\r\n", "\n").replaceFirst("\n\\z", ""); // as Jinja does
    JinjaDialect dialect = new JinjaDialect(filters, tests);
    Matcher opening = OPENING.matcher(text);
    int at = 0;
    while (opening.find(at)) {
      dialect.out.append(text, at, opening.end());
      at =
          opening.group().equals("{#")
              ? dialect.comment(text, opening.end())
              : dialect.code(text, opening.end());
    }
    return dialect.out.append(text, at, text.length()).toString();
  }

  private int comment(String text, int start) {
    int end = text.indexOf("#}", start);
    out.append(text, start, Math.max(start, end));
    return Math.max(start, end);
  }

  /** Copies the inside of one tag, and returns where the text goes on. */
  private int code(String text, int start) {
    last = "";
    depth = 0;
    declaresMacro = false;
    Matcher tokens = TOKEN.matcher(text);
    int at = start;
    while (at < text.length() && tokens.find(at)) {
      String token = tokens.group();
      if (token.endsWith("%}") || (token.endsWith("}}") && depth == 0)) {
        close(each -> true);
        out.append(token);
        return tokens.end();
      } else if (token.equals("}}")) {
        token = "}"; // One dictionary ends, and then another, or the tag.
        copy(token);
        out.append(' ');
      } else if (token.isBlank()) {
        out.append(token);
      } else {
        copy(token);
      }
      at += token.length();
    }
    return text.length();
  }

  private void copy(String token) {
    if (ENDS_ARGUMENT.contains(token) || ENDS_NEGATION.contains(token)) {
      close(each -> each.depth() == depth && (each.negates() || ENDS_ARGUMENT.contains(token)));
    }
    boolean negation = last.equals("not") && !expectsTest && !token.equals("in");
    if (negation || (last.equals("=") && depth > 0 && !declaresMacro)) {
      out.append('(');
      added.push(new Added(depth, negation));
    }
    if (isString(last) && isString(token)) {
      out.append("+ ");
    }
    out.append(translated(token));
    depth += token.matches("[(\\[{]") ? 1 : token.matches("[)\\]}]") ? -1 : 0;
    expectsTest = token.equals("is") || (expectsTest && token.equals("not"));
    declaresMacro |= token.equals("macro");
    last = token;
  }

  private String translated(String token) {
    if (last.equals("|")) {
      filters.accept(token);
    } else if (expectsTest && !token.equals("not") && !tests.contains(token)) {
      throw JinjaSandbox.stop("the test '" + token + "' is not supported");
    }
    boolean namesTag = last.matches("[-+]?");
    return switch (token) {
      case "[::-1]" -> ".reversed()";
      // transformers' own tag, which only marks the assistant's text for training
      case "generation" -> namesTag ? "if true" : token;
      case "endgeneration" -> namesTag ? "endif" : token;
      default -> token;
    };
  }

  private void close(Predicate<Added> endsHere) {
    while (!added.isEmpty() && endsHere.test(added.element())) {
      added.pop();
      out.append(") ");
    }
  }

  private static boolean isString(String token) {
    return token.startsWith("'") || token.startsWith("\"");
  }
}
