package org.detbs;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** When the launcher builds, with stand-ins for Maven and Java. CI runs it with the real ones. */
@DisabledOnOs(OS.WINDOWS)
class LauncherTest {
  @TempDir Path folder;
  private Path home;

  private record Result(int status, List<String> out, String err) {}

  @BeforeEach
  void makeCheckout() throws IOException {
    home = Files.createDirectories(folder.resolve("my checkout"));
    Files.copy(Path.of("detbs"), home.resolve("detbs"), StandardCopyOption.COPY_ATTRIBUTES);
    for (String name : List.of("pom.xml", "src/main/A.java", "kernels/a.cu")) {
      Files.createDirectories(home.resolve(name).getParent());
      Files.writeString(home.resolve(name), "");
    }
    Files.createDirectories(folder.resolve("bin"));
    Files.createSymbolicLink(folder.resolve("link"), home.resolve("detbs"));
    standIn("java", "while [ $# -gt 2 ]; do shift; done; printf '%s\\n' \"$@\"");
    standIn("mvn", "echo chatter; cd target/launcher; touch detbs.jar classpath");
  }

  private void standIn(String name, String script) throws IOException {
    Path file =
        Files.writeString(folder.resolve("bin").resolve(name), "#!/bin/sh\n" + script + "\n");
    assertThat(file.toFile().setExecutable(true)).isTrue();
  }

  private Result launch() throws Exception {
    ProcessBuilder builder =
        new ProcessBuilder("./link", "decode", "two words")
            .directory(folder.toFile())
            .redirectOutput(folder.resolve("out").toFile())
            .redirectError(folder.resolve("err").toFile());
    builder.environment().put("JAVA_HOME", folder.toString());
    builder.environment().put("DETBS_LIBTORCH", "cpu");
    builder.environment().put("PATH", folder.resolve("bin") + ":" + System.getenv("PATH"));
    int status = builder.start().waitFor();
    return new Result(
        status, Files.readAllLines(folder.resolve("out")), Files.readString(folder.resolve("err")));
  }

  @Test
  void buildsOnceFromAnyFolderAndAgainWhenASourceChanges() throws Exception {
    Result first = launch();
    assertThat(first.out()).containsExactly("decode", "two words");
    assertThat(first.err()).contains("building").doesNotContain("chatter");

    assertThat(launch()).isEqualTo(new Result(0, first.out(), ""));

    Files.setLastModifiedTime(
        home.resolve("src/main/A.java"), FileTime.from(Instant.now().plusSeconds(5)));
    assertThat(launch().err()).contains("building");
  }

  @Test
  void aFailedBuildShowsItsErrorsAndRunsNothing() throws Exception {
    standIn("mvn", "echo '[ERROR] A.java is wrong'; exit 1");

    Result result = launch();

    assertThat(result.status()).isEqualTo(1);
    assertThat(result.out()).isEmpty();
    assertThat(result.err()).contains("A.java is wrong", "the build failed");
  }
}
