package org.detbs.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import org.detbs.Fixtures;
import org.detbs.Fixtures.Recorded;
import org.junit.jupiter.api.Test;

class PretokenizedTest {
  private static final Path MODEL = Fixtures.FOLDER.resolve("ct2-v2");

  @Test
  void tokensGoInAndComeOut() {
    Recorded want = Fixtures.recorded(MODEL).get(0);
    String flags = "--pretokenized -k 1 --allow-unk --max-length 40 --format plain";
    Object[] args = ("decode -m " + MODEL + " " + flags).split(" ", -1);

    assertThat(Run.withInput(want.source().getBytes(UTF_8), false, args).out())
        .isEqualTo(want.greedyText() + "\n");
  }

  @Test
  void aModelWithoutATokeniserAsksForTokens() {
    Run.of("decode", "-m", MODEL).assertRefused("--pretokenized");
  }
}
