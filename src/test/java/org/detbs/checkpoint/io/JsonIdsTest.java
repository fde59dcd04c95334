package org.detbs.checkpoint.io;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.entry;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class JsonIdsTest {
  @TempDir Path folder;

  private Map<String, Integer> read(String text) throws IOException {
    return JsonIds.read(Files.writeString(folder.resolve("vocab.json"), text), 9);
  }

  @Test
  void keepsTheOrderAndARepeatedKeysLastValueAsPythonDoes() throws IOException {
    assertThat(read("\ufeff{\"z\": 9, \"\\u2581a\": 1, \"\": 0, \"z\": 3}\r\n"))
        .containsExactly(entry("z", 3), entry("\u2581a", 1), entry("", 0));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          {"a": 10}          | "a" must be from 0 to 9, not 10
          {"a": -1}          | "a" must be from 0 to 9, not -1
          {"a": 4294967297}  | "a" must be from 0 to 9, not 4294967297
          {"a": 1.5}         | "a" must be a whole number
          {"a": "1"}         | "a" must be a whole number
          {"a": null}        | "a" must be a whole number
          {"a": {"b": 1}}    | "a" must be a whole number
          ["a"]              | does not hold a JSON object
          {"a": 1, "b        | is not valid JSON at line 1
          {"a": 1            | is not valid JSON at line 1
          {"a": 1} {"b": 2}  | is not valid JSON at line 1
          ''                 | it may be cut off
          """)
  void refusesAnythingElseByTheFilesName(String text, String message) {
    assertThatThrownBy(() -> read(text))
        .isInstanceOf(IOException.class)
        .hasMessageContainingAll("vocab.json", message);
  }
}
