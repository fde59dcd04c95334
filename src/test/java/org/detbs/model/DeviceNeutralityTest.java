package org.detbs.model;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.detbs.torch.Script;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The TorchScript that a GPU runs makes no tensor on the CPU. Any other operator leaves its result
 * beside its inputs, so only those that take no tensor can go wrong, and each must name a device.
 * libtorch's meta device cannot show this: without Python it lacks index_select and more.
 */
class DeviceNeutralityTest {
  private static final Path SCRIPTS = Path.of("src/main/resources/org/detbs/scripts");
  private static final Pattern CPU_ONLY =
      Pattern.compile(
          "((onednn|native)(_int8)?|in_blocks|packed_embedding|processor|tiled_output)\\..*");

  /** These methods hold weights and the CPU's logits on the host, on purpose. */
  private static final String ON_HOST = "  def (empty|mapped)\\(.*\n(    .*\n)+";

  private static final Pattern FACTORY =
      Pattern.compile(
          "\\b(torch|ops\\.aten)\\.(arange|as_tensor|empty|empty_permuted|empty_strided|eye"
              + "|fft_r?fftfreq|from_file|full|linspace|logspace|normal|ones|rand|randint|randn"
              + "|randperm|range|scalar_tensor|tensor|tri[lu]_indices|\\w+_window|zeros)\\(");
  private static final Pattern HOST =
      Pattern.compile("\\.cpu\\(|\"cpu\"|\\bops\\.(mkldnn|onednn|quantized|prim\\.NumToTensor)\\b");

  @Test
  void everyTensorIsMadeBesideAnother() throws IOException {
    List<Path> scripts;
    try (Stream<Path> files = Files.walk(SCRIPTS)) {
      scripts =
          files
              .filter(f -> f.toString().endsWith(".torchscript"))
              .filter(f -> !CPU_ONLY.matcher(f.getFileName().toString()).matches())
              .toList();
    }
    assertThat(scripts).contains(SCRIPTS.resolve("networks/transformer.torchscript"));
    for (Path script : scripts) {
      assertThat(strays(Files.readString(script).replaceAll(ON_HOST, "")))
          .as("%s", script)
          .isEmpty();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {", device=lengths.device", ".to(like.device)"})
  void noticesWhenTheTransformerForgetsADevice(String clause) throws IOException {
    String source = Script.resource("networks/blocks") + Script.resource("passes/plain");

    assertThat(strays(source.replace(clause, ""))).isNotEmpty();
  }

  private static List<String> strays(String source) {
    List<String> strays = new ArrayList<>();
    HOST.matcher(source).results().forEach(use -> strays.add(use.group()));
    for (Matcher call = FACTORY.matcher(source); call.find(); ) {
      int end = call.end();
      for (int depth = 1; depth > 0; end++) {
        depth += source.charAt(end) == '(' ? 1 : source.charAt(end) == ')' ? -1 : 0;
      }
      String text = source.substring(call.start(), end);
      boolean moved = source.substring(end).matches("(?s)\\.to\\([\\w.]+\\.device\\b.*");
      if (!moved && !text.matches("(?s).*device=[\\w.]+\\.device\\b.*")) {
        strays.add(text);
      }
    }
    return strays;
  }
}
