package org.detbs.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.OutputStreamWriter;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import org.detbs.LoadOptions;
import org.detbs.cases.CaseFile;
import org.detbs.cases.SelectionCase;
import org.detbs.cli.progress.Console;
import org.detbs.corpus.input.Input;
import org.detbs.corpus.input.InputException;
import org.detbs.corpus.input.Layout;
import org.detbs.search.SearchSettings;
import org.detbs.search.Selector;
import org.detbs.select.DeterminantalSelector;
import org.detbs.select.DeterminantalSettings;
import org.detbs.torch.ComputeSettings;
import org.detbs.torch.ProcFiles;
import org.detbs.torch.ProcessorCode;
import org.detbs.torch.Torch;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    description =
        "Lists what this machine has and lacks, replays selection cases on each selector, and"
            + " compares each GPU's translations with the CPU's.",
    footer = "%nExample:%n  detbs check --selector cpu")
final class CheckCommand implements Callable<Integer> {
  // The variables that decide what is loaded. Those that could hold a password are left out.
  private static final List<String> SETTINGS =
      List.of(
          "DETBS_LIBTORCH",
          "DETBS_PASSES",
          "DETBS_PRODUCTS",
          "PYTORCH_LIBRARY_PATH",
          "PYTORCH_FLAVOR",
          "DJL_CACHE_DIR",
          "DJL_OFFLINE",
          "CUDA_VISIBLE_DEVICES",
          "LD_LIBRARY_PATH",
          "LD_PRELOAD");

  @Option(
      names = "--cases",
      paramLabel = "FILE",
      description = "Selection cases in JSON Lines (default: the 300 bundled ones).")
  @Nullable Path caseFile;

  @Option(
      names = "--selector",
      paramLabel = "NAME",
      description = "auto (default) for all that run here, cpu, cuda-fused or cuda-dense.")
  LoadOptions.Selector selector = LoadOptions.Selector.AUTO;

  private final PrintWriter out;

  CheckCommand(Console console) {
    out = new PrintWriter(new OutputStreamWriter(console.out(), UTF_8), true);
  }

  @Override
  public Integer call() {
    List<SelectionCase> cases = cases();
    listMachine();
    boolean sound = libtorch();
    sound &= replay("cpu", cases, DeterminantalSelector::new);
    sound &= new GpuCheck(selector, this::row, (name, each) -> replay(name, cases, each)).run();
    return sound ? ExitStatus.DONE : ExitStatus.FAILED;
  }

  private void listMachine() {
    row("version", new Main.Version().getVersion()[0]);
    String system = System.getProperty("os.name") + " " + System.getProperty("os.version");
    row("java", Runtime.version() + " on " + system);
    row(
        "processor",
        System.getProperty("os.arch")
            + (", " + Runtime.getRuntime().availableProcessors() + " cores")
            + ProcFiles.field("/proc/cpuinfo", "model name").map(name -> ", " + name).orElse(""));
    for (String name : SETTINGS) {
      String value = System.getenv().getOrDefault(name, System.getProperty(name));
      if (value != null) {
        row("setting", name + "=" + value);
      }
    }
  }

  private List<SelectionCase> cases() {
    if (caseFile == null) {
      return CaseFile.bundled();
    }
    try {
      List<SelectionCase> cases =
          CaseFile.parse(Input.of(caseFile, null, Layout.longText()).readAll());
      if (cases.isEmpty()) {
        throw new InputException(
            caseFile + " holds no cases; leave out --cases for the bundled ones");
      }
      return cases;
    } catch (IllegalArgumentException e) {
      throw new InputException(
          caseFile + ": " + e.getMessage() + "; docs/command-line.md gives the fields", e);
    }
  }

  private boolean libtorch() {
    try {
      row("libtorch", Torch.description());
    } catch (Torch.Unavailable e) {
      row("libtorch", String.valueOf(e.getMessage()));
      return false;
    }
    try {
      row("cpu passes", ProcessorCode.here().passes().toString());
    } catch (ProcessorCode.Unsuitable e) {
      row("cpu passes", String.valueOf(e.getMessage()));
      return false;
    }
    boolean usable = precision("fp32", () -> Optional.of(ComputeSettings.cpuFp32()), "");
    precision("bf16", ComputeSettings::cpuBf16, "it needs x86-64 with AVX-512");
    precision("int8", ComputeSettings::cpuInt8, "it needs x86-64");
    return usable;
  }

  /** Says whether the CPU can compute in a precision, and with which products. */
  private boolean precision(
      String name, Supplier<Optional<ComputeSettings>> compute, String needs) {
    String subject = "cpu " + name;
    try {
      Optional<String> products = compute.get().map(found -> found.products().label());
      row(
          subject,
          products.map(label -> "yes, with " + label + " products").orElse("no: " + needs));
      return products.isPresent();
    } catch (ProcessorCode.Unsuitable e) {
      row(subject, "no: " + e.getMessage());
      return false;
    }
  }

  private boolean replay(
      String name,
      List<SelectionCase> cases,
      BiFunction<SearchSettings, DeterminantalSettings, Selector> selectors) {
    int matches = 0;
    for (int i = 0; i < cases.size(); i++) {
      Optional<String> difference = cases.get(i).replay(selectors);
      if (difference.isPresent()) {
        row("selector " + name, "case " + (i + 1) + ": " + difference.get());
      } else {
        matches++;
      }
    }
    row("selector " + name, matches + " of " + cases.size() + " cases match");
    return matches == cases.size();
  }

  private void row(String subject, String finding) {
    out.println(subject + " ".repeat(Math.max(1, 21 - subject.length())) + finding);
  }
}
