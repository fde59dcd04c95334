package org.detbs.prompt;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDateTime;
import java.util.List;
import java.util.Map;
import org.detbs.checkpoint.io.JsonFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ChatTemplateTest {
  private static final Path FOLDER = Path.of("src/test/resources/chat-templates");

  private static String rendered(String source) {
    Map<String, String> tokens = Map.of("bos_token", "<s>", "eos_token", "</s>");
    ChatTemplate template =
        new ChatTemplate(
            Path.of("chat_template.jinja"), source, tokens, LocalDateTime.of(2024, 7, 6, 0, 0));
    return String.join("TEXT", template.asUserTurn(List.of("Say {{ x }}: ", " ")));
  }

  /** These follow the styles of Llama 3, Mistral, Qwen 3, Gemma and Hunyuan. */
  @ParameterizedTest
  @ValueSource(strings = {"headers", "brackets", "thinking", "turns", "bare"})
  void aTemplateRendersAsInTransformers(String name) throws IOException {
    String expected = JsonFile.read(FOLDER.resolve("rendered.json")).string(name);

    assertThat(rendered(Files.readString(FOLDER.resolve(name + ".jinja")))).isEqualTo(expected);
  }

  /** The expected values follow from Jinja's grammar. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '§',
      quoteCharacter = '`',
      value = {
        "not bos_token is defined § no",
        "not nothing is defined § yes",
        "not 1 == 2 § yes",
        "not 'a' in 'b' and not (1 == 1) § no",
        "not 1 == 1 or 'a' not in 'b' § yes",
        "not not bos_token is not none § yes",
        "namespace(a=3 - 1, b=not 1 == 2).a == 2 § yes",
        "'a' 'b' == 'ab' § yes",
        "{'a': {'b': 1}}['a']['b'] == 1 § yes",
        "[1, 2][::-1][0] == 2 § yes",
        "'not a' | length == 5 § yes",
      })
  void aConditionIsReadAsJinjaReadsIt(String condition, String expected) {
    assertThat(
            rendered(
                "{% if " + condition + " %}yes{% else %}no{% endif %}{{ messages[0].content }}"))
        .startsWith(expected + "Say");
  }

  @Test
  void aTemplateSeesTheDate() {
    assertThat(rendered("{{ strftime_now('%d %b %Y') }}{{ messages[0].content }}"))
        .startsWith("06 Jul 2024Say");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '§',
      quoteCharacter = '`',
      value = {
        "{{ raise_exception('Give a list.') }} § it says: Give a list.",
        "{{ 1 +* 2 }} § line 1",
        "{% if true %} § line 1",
        "{% frobnicate %} § frobnicate",
        "{{ 'a' | no_such_filter }} § no_such_filter",
        "{{ 'a' is no_such_test }} § no_such_test",
        "{{ no_such_function() }} § no_such_function",
        "{% include 'pom.xml' %} § include",
        "{{ 'a'.getBytes() }} § 'getBytes' is not supported",
        "{{ 'a' | center(2000000000) }} § center",
        "{% for a in range(999) %}{% for b in range(999) %}{% if b %}{% endif %}{% endfor %}{% endfor %} § steps",
        "{% set n = namespace(s='aa') %}{% for a in range(40) %}{% set n.s = n.s + n.s %}{% endfor %} § 1048576",
        "{% set n = namespace(s='aa') %}{% for a in range(9) %}{% set n.s = n.s.replace('a', n.s) %}{% endfor %} § 1048576",
        "{% macro f() %}{{ f() }}{% endmacro %}{{ f() }} § ycle",
      })
  void aTemplateThatFailsOrOverstepsIsRefusedWithWhatToDo(String source, String cause) {
    assertThatThrownBy(() -> rendered(source + "{{ messages[0].content }}"))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContainingAll("chat_template.jinja", cause, "--prompt");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{{ messages[0].content | upper }}",
        "{{ messages[0].content | tojson }}",
        "Hello"
      })
  void aTemplateThatChangesOrDropsTheSentenceIsRefused(String source) {
    assertThatThrownBy(() -> rendered(source)).hasMessageContaining("as it stands");
  }
}
