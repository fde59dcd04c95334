package org.detbs.torch;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import ai.djl.pytorch.jni.LibUtils;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.HttpURLConnection;
import java.net.URL;
import java.net.URLConnection;
import java.net.URLStreamHandler;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.detbs.cuda.GpuException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/**
 * Which libtorch a new process loads, and what it says when the CUDA build fails. The folders are
 * made of the CPU build and of damaged files; native/check-startup uses the real CUDA build.
 */
@EnabledOnOs(value = OS.LINUX, architectures = "amd64")
class StartupTest {
  @TempDir Path cache;
  private Path cpuBuild;
  private Path download;

  @BeforeEach
  void shareTheUnpackedCpuBuild() throws IOException {
    Torch.version();
    Path unpacked = Path.of(LibUtils.getLibtorchPath());
    Path engines = Files.createDirectory(cache.resolve("pytorch"));
    cpuBuild = Files.createSymbolicLink(engines.resolve(unpacked.getFileName()), unpacked);
    download = engines.resolve("2.7.1-cu128-linux-x86_64");
  }

  @AfterEach
  void unlink() throws IOException {
    Files.delete(cpuBuild); // or JUnit warns of a link out of its folder
  }

  @Test
  void theCpuBuildStandsInForOneThatCannotBeDownloaded() throws Exception {
    String said = start(Map.of("DJL_OFFLINE", "true"));

    assertThat(said)
        .contains("gpu: libtorch's CUDA build cannot be downloaded", "PYTORCH_LIBRARY_PATH")
        .contains("loaded: 2.7.1 in " + cpuBuild);
  }

  @Test
  void aDamagedDownloadIsNamedAndTheCpuBuildStandsIn() throws Exception {
    // A run with PYTORCH_LIBRARY_PATH leaves this behind, which must not block the download.
    Files.createFile(Files.createDirectory(download).resolve("0.36.0-libdjl_torch.so"));

    String said = start(Map.of("DJL_OFFLINE", "false"));

    assertThat(said)
        .contains("Downloading libtorch's CUDA build")
        .contains(download + "/libtorch.so is cut off", "remove " + download)
        .contains("loaded: 2.7.1 in " + cpuBuild);
  }

  @Test
  void librariesThatLibtorchDoesNotNeedCannotStopIt() throws Exception {
    Path lib = Files.createDirectory(cache.resolve("lib"));
    try (Stream<Path> files = Files.list(cpuBuild)) {
      for (Path file : files.toList()) {
        Files.createSymbolicLink(lib.resolve(file.getFileName()), file);
      }
    }
    for (String name : List.of("libc10_cuda.so", "libcufile_rdma-1.so.1", "libcudnn_new.so.9")) {
      Files.writeString(lib.resolve(name), "not a library");
    }

    String said = start(Map.of("PYTORCH_LIBRARY_PATH", lib.toString()));

    assertThat(said).contains("loaded: 2.7.1 in " + lib, "is loaded, but sees no GPU");
  }

  @Test
  void aNamedFolderWithAnotherVersionOrNoLibtorchIsRefused() throws Exception {
    Path lib = Files.createDirectory(cache.resolve("lib"));
    Files.createFile(lib.resolve("libtorch.so"));
    Files.writeString(cache.resolve("build-version"), "2.5.1+cu124\n");

    assertThat(start(Map.of("PYTORCH_LIBRARY_PATH", lib.toString())))
        .contains("has version 2.5.1", "libtorch 2.7.1")
        .doesNotContain("loaded:");
    assertThat(start(Map.of("PYTORCH_LIBRARY_PATH", cache.toString())))
        .contains("which has no libtorch.so")
        .doesNotContain("loaded:");
  }

  private String start(Map<String, String> variables) throws Exception {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of("-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"));
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), Program.class.getName()));
    ProcessBuilder builder = new ProcessBuilder(command).redirectErrorStream(true);
    builder.environment().put("DETBS_LIBTORCH", "auto");
    builder.environment().put("DJL_CACHE_DIR", cache.toString());
    builder.environment().putAll(variables);
    Process process = builder.start();
    String said = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertThat(process.waitFor()).as(said).isZero();
    return said;
  }

  /** Asks for a GPU, and then for any libtorch. Its downloads never reach a network. */
  static final class Program {
    public static void main(String[] args) {
      URL.setURLStreamHandlerFactory(scheme -> scheme.startsWith("http") ? new Server() : null);
      try {
        CudaTorch.require();
      } catch (GpuException e) {
        System.out.println("gpu: " + e.getMessage());
      }
      try {
        System.out.println("loaded: " + Torch.description());
      } catch (Torch.Unavailable e) {
        System.out.println("cpu: " + e.getMessage());
      }
    }
  }

  /** Serves DJL an index of two libraries, and an empty file for each. */
  private static final class Server extends URLStreamHandler {
    private static final String INDEX =
        """
        cu128/linux-x86_64/native/lib/libtorch.so.gz
        cu128/linux-x86_64/native/lib/libtorch_cuda.so.gz
        """;

    @Override
    protected URLConnection openConnection(URL address) {
      return new HttpURLConnection(address) {
        @Override
        public InputStream getInputStream() throws IOException {
          ByteArrayOutputStream empty = new ByteArrayOutputStream();
          try (OutputStream compressed = new GZIPOutputStream(empty)) {
            compressed.flush();
          }
          boolean index = address.getPath().endsWith("files.txt");
          return new ByteArrayInputStream(index ? INDEX.getBytes(UTF_8) : empty.toByteArray());
        }

        @Override
        public void connect() {}

        @Override
        public void disconnect() {}

        @Override
        public boolean usingProxy() {
          return false;
        }
      };
    }
  }
}
