package org.detbs.prompt;

import java.nio.file.Path;
import java.time.LocalDateTime;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;

/**
 * A model's chat template. It is rendered once for a prompt, with a marker where the sentence goes,
 * so no sentence ever reaches the template language.
 *
 * @param file where the template comes from, for messages
 * @param specialTokens the variables that name tokens, such as {@code bos_token}
 * @param now the time that a template sees; it is that of loading, so that a run has one prompt
 */
public record ChatTemplate(
    Path file, String source, Map<String, String> specialTokens, LocalDateTime now) {
  // A template that escapes its input or changes its case would change these, and is then refused.
  private static final String SENTENCE = "Sentence\"7c1f\\9e<é>4b2a";
  private static final String ANSWER = "Answer7c1f9e4b2a";

  /**
   * Renders a user's turn, and the start of the assistant's. Both the argument and the result are
   * the text before, between and after the places of the sentence.
   *
   * @throws IllegalArgumentException if the template cannot be rendered
   */
  public List<String> asUserTurn(List<String> around) {
    List<String> rendered =
        List.of(render(List.of(user(around)), true).split(Pattern.quote(SENTENCE), -1));
    if (rendered.size() < around.size()) {
      throw refusal("it does not write the user's message as it stands");
    }
    return rendered;
  }

  /** Returns what the template writes after the assistant's answer, which starts with its end. */
  String afterAnswer(List<String> around) {
    String rendered =
        render(List.of(user(around), Map.of("role", "assistant", "content", ANSWER)), false);
    int at = rendered.lastIndexOf(ANSWER);
    return at < 0 ? "" : rendered.substring(at + ANSWER.length());
  }

  private static Map<String, String> user(List<String> around) {
    return Map.of("role", "user", "content", String.join(SENTENCE, around));
  }

  private String render(List<Map<String, String>> messages, boolean opensAnswer) {
    Map<String, Object> variables = new HashMap<>(specialTokens);
    variables.put("messages", messages);
    variables.put("add_generation_prompt", opensAnswer);
    try {
      return JinjaSandbox.render(source, variables, now);
    } catch (IllegalArgumentException e) {
      throw refusal(String.valueOf(e.getMessage()));
    }
  }

  private IllegalArgumentException refusal(String reason) {
    return new IllegalArgumentException(
        ("the chat template in " + file + " cannot be used: " + reason)
            + "; leave out --chat, and write the whole input, special tokens included, as --prompt");
  }
}
