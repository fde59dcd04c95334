package org.detbs.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Which libtorch both launchers give Java, with stand-ins for java and nvidia-smi. */
@EnabledOnOs(value = OS.LINUX, architectures = "amd64")
class LauncherGpuTest {
  private static final String LAUNCH = "src/package/libexec/launch";

  @TempDir Path home;

  @ParameterizedTest
  @CsvSource({
    "echo 8.6,                 auto, auto, true",
    "echo 6.1; echo 12.0,      auto, cuda, true",
    "echo 7.0,                 auto, auto, false",
    "echo no driver; exit 9,   auto, auto, false",
    "echo 8.6,                 auto, cpu,  false",
    "echo 8.6,                 cpu,  auto, false",
    "echo 8.6,                 auto, auto --precision int8, false",
    "exit 9,                   cuda, auto, true",
    "exit 9,                   auto, 'cpu,cuda:1', true",
  })
  void prefersTheCudaBuildWhereAGpuCanRunIt(
      String smi, String libtorch, String device, boolean cuda)
      throws IOException, InterruptedException {
    String classpath = "/m/api.jar:/m/pytorch-native-cpu-2.jar:/m/last.jar";
    write("bin/nvidia-smi", "#!/bin/sh\n" + smi);
    write("bin/java", "#!/bin/sh\necho \"variable=$PYTORCH_LIBRARY_PATH $*\"");
    ProcessBuilder builder =
        new ProcessBuilder(LAUNCH, home.toString(), classpath, "check", "--device");
    builder.command().addAll(List.of(device.split(" ", -1)));
    builder.environment().keySet().retainAll(Set.of("PATH"));
    builder.environment().merge("PATH", home + "/bin:", (path, first) -> first + path);
    builder.environment().put("HOME", home.toString());
    builder.environment().put("DETBS_LIBTORCH", libtorch);
    builder.environment().put("PYTORCH_LIBRARY_PATH", "/opt/lib");

    Process process = builder.redirectErrorStream(true).start();
    String said = new String(process.getInputStream().readAllBytes(), UTF_8);

    assertThat(process.waitFor()).as(said).isZero();
    assertThat(said).as("the CPU build stays, to fall back on").contains(classpath);
    if (cuda) {
      assertThat(said)
          .contains("-Ddetbs.preferGpu=true", "variable= ", "-DPYTORCH_LIBRARY_PATH=/opt/lib ");
    } else {
      assertThat(said).contains("variable=/opt/lib ").doesNotContain("preferGpu");
    }
  }

  private void write(String name, String text) throws IOException {
    Files.createDirectories(home.resolve(name).getParent());
    Path file = Files.writeString(home.resolve(name), text);
    Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rwx------"));
  }
}
