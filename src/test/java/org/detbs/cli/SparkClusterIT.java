package org.detbs.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.detbs.Fixtures.MARIAN;

import com.google.gson.JsonObject;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.io.FileUtils;
import org.detbs.Fixtures;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/**
 * The job under spark-submit, with two executor processes. It submits the jar with each of its
 * libraries, as the first release did. .ci/spark runs it.
 */
class SparkClusterIT {
  private static final int LINES = 2000;
  private static final Path BUILD = Path.of("target/launcher");

  /** A task of the last stage has ended on an executor. */
  private static final Pattern DECODED =
      Pattern.compile("Finished task \\S+ in stage 2\\.0 .*\\(executor (\\d+)\\)");

  @TempDir Path folder;

  @Test
  @Timeout(900)
  void withAnExecutorKilledMidwayEachLineComesOnceAndAsOnOneMachine() throws Exception {
    Path input = Files.write(folder.resolve("in.txt"), phrases());
    Path cached =
        Files.createDirectories(folder.resolve("hub/models--owner--name/refs")).getParent();
    Path model = Fixtures.copy(MARIAN, Files.createDirectories(cached.resolve("snapshots/0a1b")));
    Files.writeString(cached.resolve("refs/main"), "0a1b");
    Path output = folder.resolve("out");
    Path log = folder.resolve("driver.log");
    Path home = Path.of(Objects.requireNonNull(System.getenv("SPARK_HOME"), "run .ci/spark"));

    Process driver = submit(home, log, "-m", "owner/name", input, "--max-length", 12, "-o", output);
    try {
      while (driver.isAlive() && !Files.readString(log).contains("Submitting ShuffleMapStage")) {
        Thread.sleep(20);
      }
      Files.move(model, folder.resolve("gone")); // Executors have only what Spark sends them.
      while (driver.isAlive() && executorsThatDecoded(log) < 2) {
        Thread.sleep(20);
      }
      List<ProcessHandle> executors = driver.children().filter(SparkClusterIT::isJava).toList();
      assertThat(executors).as(Files.readString(log)).hasSize(2);
      executors.get(0).destroyForcibly();
      assertThat(driver.waitFor()).as(Files.readString(log)).isZero();
    } finally {
      driver.descendants().forEach(ProcessHandle::destroyForcibly);
      driver.destroyForcibly();
    }

    List<JsonObject> spread = new Run(0, joined(output, "part-.*"), "").records();
    List<JsonObject> alone =
        Run.of("decode", "-m", MARIAN, input, "--max-length", 12, "--format", "jsonl").records();
    assertThat(Files.readString(log)).contains("Lost executor", "Lost task", "2,000 lines");
    assertThat(spread)
        .map(r -> r.get("id").getAsInt())
        .isEqualTo(IntStream.range(0, LINES).boxed().toList());
    assertThat(spread).map(r -> r.get("source").getAsString()).isEqualTo(phrases());
    assertThat(
            IntStream.range(0, LINES)
                .filter(i -> texts(spread.get(i)).equals(texts(alone.get(i))))
                .count())
        .isGreaterThanOrEqualTo(LINES * 99 / 100);
    Path work = workFolder(home, Files.readString(log));
    try {
      assertThat(loadsByExecutor(work))
          .filteredOn(loads -> !loads.isEmpty())
          .hasSizeGreaterThan(1)
          .allSatisfy(loads -> assertThat(loads).singleElement().asString().contains(" 1 thread,"));
      assertThat(copiesOfTheModel(work)).isEmpty();
    } finally {
      FileUtils.deleteDirectory(work.toFile());
    }
  }

  private Process submit(Path home, Path log, Object... args) throws IOException {
    String jars = Files.readString(BUILD.resolve("classpath")).strip().replace(':', ',');
    String quick = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC";
    List<String> command = new ArrayList<>(List.of(home.resolve("bin/spark-submit").toString()));
    command.addAll(List.of("--master", "local-cluster[2,1,1024]", "--driver-java-options", quick));
    for (String setting :
        List.of(
            "spark.driver.host=127.0.0.1",
            "spark.driver.bindAddress=127.0.0.1",
            "spark.ui.enabled=false",
            "spark.local.dir=" + folder,
            "spark.default.parallelism=40",
            "spark.executor.extraJavaOptions=" + quick)) {
      command.addAll(List.of("--conf", setting));
    }
    command.addAll(List.of("--class", SparkJob.class.getName(), "--jars", jars));
    command.add(BUILD.resolve("detbs.jar").toString());
    Stream.of(args).forEach(arg -> command.add(arg.toString()));
    ProcessBuilder builder = new ProcessBuilder(command);
    builder.environment().put("SPARK_LOCAL_IP", "127.0.0.1"); // for the master and the workers
    builder.environment().put("HF_HUB_CACHE", folder.resolve("hub").toString());
    builder.environment().put("SPARK_SCALA_VERSION", "2.13");
    return builder.redirectErrorStream(true).redirectOutput(log.toFile()).start();
  }

  private static long executorsThatDecoded(Path log) throws IOException {
    return DECODED.matcher(Files.readString(log)).results().map(r -> r.group(1)).distinct().count();
  }

  /** Returns the folder in which the workers keep the executors' logs and jars. */
  private static Path workFolder(Path home, String log) {
    String application =
        Pattern.compile("app-\\d+-\\d+").matcher(log).results().findFirst().orElseThrow().group();
    return home.resolve("work").resolve(application);
  }

  private static List<List<String>> loadsByExecutor(Path work) throws IOException {
    List<List<String>> loads = new ArrayList<>();
    try (Stream<Path> executors = Files.list(work)) {
      for (Path executor : executors.toList()) {
        loads.add(
            joined(executor, "std(err|out)")
                .lines()
                .filter(l -> l.contains("loaded detbs-"))
                .toList());
      }
    }
    return loads;
  }

  private static List<Path> copiesOfTheModel(Path root) throws IOException {
    try (Stream<Path> files = Files.walk(root)) {
      return files.filter(file -> file.endsWith("model.safetensors")).toList();
    }
  }

  private static String joined(Path folder, String names) throws IOException {
    StringBuilder text = new StringBuilder();
    try (Stream<Path> files = Files.list(folder)) {
      for (Path file :
          files.filter(f -> f.getFileName().toString().matches(names)).sorted().toList()) {
        text.append(Files.readString(file));
      }
    }
    return text.toString();
  }

  private static boolean isJava(ProcessHandle process) {
    return process.info().command().orElse("").endsWith("java");
  }

  private static List<String> phrases() {
    List<String> words = List.of(String.join(" ", Fixtures.german()).split(" ", -1));
    Random random = new Random(6);
    return Stream.generate(
            () -> String.join(" ", random.ints(2, 0, words.size()).mapToObj(words::get).toList()))
        .limit(LINES)
        .toList();
  }

  private static List<String> texts(JsonObject record) {
    return record.getAsJsonArray("hypotheses").asList().stream()
        .map(hypothesis -> hypothesis.getAsJsonObject().get("text").getAsString())
        .sorted()
        .toList();
  }
}
