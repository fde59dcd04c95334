package org.detbs.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** One run of the command line in a process of its own, which closing kills. */
record Child(Process process) implements AutoCloseable {
  /** Starts the command through a wrapper, such as {@code env}, which may be empty. */
  static Child start(List<String> wrapper, Object... args) throws IOException {
    List<String> command = new ArrayList<>(wrapper);
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of("-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData"));
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), Main.class.getName()));
    List.of(args).forEach(arg -> command.add(arg.toString()));
    return new Child(new ProcessBuilder(command).start());
  }

  /** Waits for the end, and returns the status and standard error. */
  Run await() throws IOException, InterruptedException {
    String err = new String(process.getErrorStream().readAllBytes(), UTF_8);
    return new Run(process.waitFor(), "", err);
  }

  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }
}
