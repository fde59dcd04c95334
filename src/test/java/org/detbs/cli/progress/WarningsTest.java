package org.detbs.cli.progress;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.util.List;
import org.detbs.Translation;
import org.junit.jupiter.api.Test;

class WarningsTest {
  private static final String SHORTENED = "shortened from 99 tokens to the model's limit of 64";
  private static final String UNKNOWN = "the model cannot read 東";

  private final ByteArrayOutputStream err = new ByteArrayOutputStream();
  private final Warnings warnings =
      new Warnings(
          new Console(
              InputStream.nullInputStream(),
              OutputStream.nullOutputStream(),
              new PrintStream(err, true, UTF_8),
              false,
              false));

  @Test
  void eachKindIsShownAFewTimesAndThenCounted() {
    for (int line = 1; line <= 2000; line++) {
      warnings.report("line", line, UNKNOWN, "the line has " + line + " columns, and the header 3");
    }
    warnings.report("line", 2001, UNKNOWN + "; " + SHORTENED, null);
    warnings.report("line", 2002, null, "the line is not UTF-8");
    warnings.summarise();

    assertThat(err.toString(UTF_8))
        .hasLineCount(5 + 5 + 2 + 2)
        .contains(
            "line 5: warning: " + UNKNOWN,
            "line 2001: warning: ",
            "line 2002: error: the line is not UTF-8",
            "1,996 more lines have the warning about unknown characters",
            "1,995 more lines have an error like: the line has 1 columns");
  }

  @Test
  void errorsThatAllDifferDoNotFloodEither() {
    for (int line = 1; line <= 2000; line++) {
      warnings.report("line", line, null, "x".repeat(line));
    }

    assertThat(err.toString(UTF_8).lines()).hasSizeLessThan(30);
  }

  @Test
  void aLineThatIsDecodedAgainIsCountedOnce() {
    for (int pass = 0; pass < 3; pass++) {
      for (int id = 0; id < 7; id++) {
        warnings.report(new Translation(id, "", List.of(), SHORTENED, null));
      }
    }
    warnings.summarise();

    assertThat(err.toString(UTF_8)).hasLineCount(6).contains("2 more lines have");
  }
}
