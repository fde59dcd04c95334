package org.detbs;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/**
 * When the launcher builds and archives, with stand-ins for Maven and Java. CI runs it with the
 * real ones.
 */
@DisabledOnOs(OS.WINDOWS)
class LauncherTest {
  @TempDir Path folder;
  private Path home;

  private record Result(int status, List<String> out, String err) {}

  @BeforeEach
  void makeCheckout() throws IOException {
    home = Files.createDirectories(folder.resolve("my checkout"));
    Path libexec = Path.of("src/package/libexec");
    Files.createDirectories(home.resolve(libexec));
    for (Path script :
        List.of(
            Path.of("detbs"),
            libexec.resolve("launch"),
            libexec.resolve("allocator.sh"),
            libexec.resolve("archive-classes"))) {
      Files.copy(script, home.resolve(script), StandardCopyOption.COPY_ATTRIBUTES);
    }
    for (String name : List.of("pom.xml", "src/main/A.java", "kernels/a.cu")) {
      Files.createDirectories(home.resolve(name).getParent());
      Files.writeString(home.resolve(name), "");
    }
    Files.createDirectories(folder.resolve("bin"));
    Files.createSymbolicLink(folder.resolve("link"), home.resolve("detbs"));
    standIn("java", "while [ $# -gt 2 ]; do shift; done; printf '%s\\n' \"$@\"");
    standIn("mvn", "echo chatter; cd target/launcher; touch detbs.jar; echo $PWD/log >classpath");
    Files.writeString(folder.resolve("cache"), "not a folder, so no archive is made");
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
    builder.environment().put("XDG_CACHE_HOME", folder.resolve("cache").toString());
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

  @Test
  void refusesAJavaThatIsTooOld() throws Exception {
    Files.writeString(folder.resolve("release"), "JAVA_VERSION=\"11.0.2\"\n");

    Result result = launch();

    assertThat(result.status()).isEqualTo(1);
    assertThat(result.err()).contains("Java 17 or later", "JAVA_HOME");
  }

  @Test
  @Timeout(60)
  void archivesClassesOnceAndNoLongerUsesThemWhenAJarOrTheJdkChanges() throws Exception {
    Files.delete(folder.resolve("cache"));
    standIn(
        "java",
        """
        for option; do
          case $option in
            -XX:DumpLoadedClassList=*) touch "${option#*=}" ;;
            -XX:SharedClassListFile=*) list=${option#*=} ;;
            -XX:SharedArchiveFile=*)
              if [ -n "$list" ]; then cp "$list" "${option#*=}"; else echo archived; fi ;;
          esac
        done""");
    Path jar = home.resolve("target/launcher/detbs.jar");

    assertThat(launch().out()).isEmpty();
    for (Path changed : List.of(jar, folder.resolve("bin/java"))) {
      awaitArchive();
      assertThat(launch().out()).containsExactly("archived");
      Files.setLastModifiedTime(changed, FileTime.fromMillis(0));
      assertThat(launch().out()).isEmpty();
    }
    awaitArchive();
  }

  /** Waits for the background job to replace the archive and to give up its lock. */
  private void awaitArchive() throws InterruptedException {
    File archives = folder.resolve("cache/detbs/classes").toFile();
    long launched = folder.resolve("err").toFile().lastModified();
    File[] files;
    do {
      Thread.sleep(50);
      files = archives.listFiles();
    } while (files.length != 1 || !files[0].isFile() || files[0].lastModified() < launched);
  }
}
