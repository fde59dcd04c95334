package org.detbs.torch;

import ai.djl.engine.Engine;
import ai.djl.pytorch.engine.PtEngine;
import ai.djl.pytorch.engine.PtEngineProvider;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.detbs.cuda.Card;
import org.detbs.torch.Torch.Unavailable;
import org.jspecify.annotations.Nullable;

/**
 * Chooses a build of libtorch and has DJL load it. A process can hold only one, so the first that
 * loads stays. In order of precedence:
 *
 * <ol>
 *   <li>the folder that PYTORCH_LIBRARY_PATH names;
 *   <li>the CUDA build, which DJL downloads once, if a GPU is asked for or preferred;
 *   <li>the CPU build in the jar pytorch-native-cpu, which also stands in for a CUDA build that
 *       failed.
 * </ol>
 */
final class Startup {
  static final String CHOICE = "DETBS_LIBTORCH";
  static final String PATH = "PYTORCH_LIBRARY_PATH";
  private static final String FLAVOR = "PYTORCH_FLAVOR";
  private static final String VERSION = "PYTORCH_VERSION";

  /** The launcher sets this system property to true if the command may run on a GPU. */
  private static final String PREFER_GPU = "detbs.preferGpu";

  private static final String SUPPLY =
      ("unpack libtorch " + DjlJars.LIBTORCH + " for CUDA 12.8 and set " + PATH)
          + " to its lib folder (see docs/gpu-setup.md)";

  private static final DjlJars JARS = DjlJars.ours();
  private static volatile @Nullable Engine engine;
  private static volatile @Nullable String cudaFailure; // why the last try for a GPU failed

  static {
    // Otherwise DJL reports its use to a cloud metadata address.
    System.setProperty("OPT_OUT_TRACKING", "true");
  }

  private Startup() {}

  /** Returns DJL's engine, on whichever build is loaded or is to be used by default. */
  static Engine engine() {
    Engine started = engine;
    return started == null ? startDefault() : started;
  }

  /** Returns DJL's engine, on the CUDA build unless another is loaded already. */
  static synchronized Engine engineForGpu() {
    if (engine == null) {
      try {
        engine = start(true);
        cudaFailure = null;
      } catch (Unavailable e) {
        cudaFailure = e.getMessage();
        throw e;
      }
    } else if (cudaFailure != null) {
      throw new Unavailable(cudaFailure, null);
    }
    return engine;
  }

  static boolean isStarted() {
    return engine != null;
  }

  static boolean hasTriedCuda() {
    return cudaFailure != null;
  }

  static boolean isFolderNamed() {
    return setting(PATH) != null;
  }

  /** Returns whether libtorch comes from the CPU build's jar, unless a GPU is named first. */
  static boolean defaultsToCpuJar() {
    return JARS.hasCpuBuild() && !isFolderNamed() && !prefersCuda();
  }

  /** Returns auto, cpu or cuda. */
  static String choice() {
    String choice = Optional.ofNullable(setting(CHOICE)).orElse("auto");
    if (!List.of("auto", "cpu", "cuda").contains(choice)) {
      throw new Unavailable(CHOICE + " must be auto, cpu or cuda, not '" + choice + "'", null);
    }
    return choice;
  }

  /** Checks the versions, and makes the settings that must precede any use of DJL. */
  static void prepare() {
    if (engine != null) {
      return;
    }
    if (!JARS.canWork()) {
      throw new Unavailable(JARS.advice(), null);
    }
    String version = setting(VERSION);
    if (version != null && !DjlJars.isOurLibtorch(version)) {
      throw new Unavailable(
          VERSION + " is " + version + ", and detbs needs " + DjlJars.LIBTORCH + "; unset it",
          null);
    }
    if (prefersCuda() || namedFolder().filter(LibtorchFolder::isCudaBuild).isPresent()) {
      DjlGpuProbe.disarm();
    }
  }

  private static synchronized Engine startDefault() {
    if (engine == null && cudaFailure == null && prefersCuda() && isWorthTryingCuda()) {
      try {
        return engineForGpu();
      } catch (Unavailable e) {
        // Its message is kept, for whoever asks for a GPU.
      }
    }
    if (engine == null) {
      engine = cudaFailure == null ? start(false) : startCpuJarInstead(cudaFailure);
    }
    return engine;
  }

  private static boolean prefersCuda() {
    if (!choice().equals("auto")) {
      return choice().equals("cuda");
    }
    // A program that leaves out the CPU build's jar does so for the sake of a GPU.
    return Boolean.getBoolean(PREFER_GPU)
        || (isLinux() && !JARS.hasCpuBuild() && !isFolderNamed() && !"cpu".equals(setting(FLAVOR)));
  }

  /** The launcher's nvidia-smi also lists the cards that CUDA_VISIBLE_DEVICES hides. */
  private static boolean isWorthTryingCuda() {
    return choice().equals("cuda")
        || (!JARS.hasCpuBuild() && setting(FLAVOR) != null)
        || DjlGpuProbe.cards().stream().anyMatch(Card::isRecentEnough);
  }

  private static Engine startCpuJarInstead(String failure) {
    // DJL would obey the variable, which Java cannot unset; the launcher passes it as a property.
    if (!JARS.hasCpuBuild() || System.getenv(PATH) != null) {
      throw new Unavailable(failure, null);
    } else if (LoadedLibraries.named("libc10.so").isPresent()) {
      throw new Unavailable(
          failure + ". Part of it is loaded; for the CPU, start again with " + CHOICE + "=cpu",
          null);
    }
    try (TemporarySettings settings = new TemporarySettings()) {
      settings.property(PATH, null);
      return start(false);
    }
  }

  private static Engine start(boolean cuda) {
    prepare();
    try (TemporarySettings settings = new TemporarySettings()) {
      settings.contextClassLoader(JARS.loader());
      // A second build must not join one that the application or another class loader has loaded.
      Optional<Path> loaded = LoadedLibraries.named(LibtorchFolder.LIBTORCH).map(Path::getParent);
      if (loaded.isPresent()) {
        settings.property(PATH, loaded.get().toString());
        return startFrom(new LibtorchFolder(loaded.get()), settings);
      } else if (isFolderNamed() && isLinux()) {
        return startFrom(namedFolder().orElseThrow(Startup::noSuchFolder), settings);
      } else if (cuda && isLinux()) {
        return startDownloaded(settings);
      }
      return startDjl(
          "libtorch",
          () -> "it is unpacked under ~/.djl.ai, or under DJL_CACHE_DIR if that is set");
    }
  }

  private static Engine startFrom(LibtorchFolder folder, TemporarySettings settings) {
    String subject = "the libtorch in " + folder.path();
    String advice = PATH + " must name the lib folder of libtorch " + DjlJars.LIBTORCH + ", whole";
    String version = folder.version().orElse(DjlJars.LIBTORCH);
    if (!DjlJars.isOurLibtorch(version)) {
      throw new Unavailable(subject + " has version " + version + "; " + advice, null);
    }
    // An application with a hook of its own shares libtorch between class loaders by that.
    if (System.getProperty(LoadHook.PROPERTY) == null
        || LoadedLibraries.named(LibtorchFolder.LIBTORCH).isEmpty()) {
      LoadHook.install(settings);
    }
    settings.property(FLAVOR, folder.isCudaBuild() ? CudaDownload.FLAVOR : "cpu");
    return startDjl(subject, () -> advice);
  }

  private static Engine startDownloaded(TemporarySettings settings) {
    String flavor = System.getenv(FLAVOR);
    if (flavor != null && !flavor.equals(CudaDownload.FLAVOR)) {
      throw new Unavailable(
          FLAVOR + " is '" + flavor + "', and a GPU needs " + CudaDownload.FLAVOR + "; unset it",
          null);
    }
    DjlGpuProbe.disarm();
    settings.contextClassLoader(JARS.withoutCpuBuild());
    settings.property(FLAVOR, CudaDownload.FLAVOR);
    LoadHook.install(settings);
    if (JARS.hasCudaBuild()) {
      return startDjl("the CUDA build of libtorch on the class path", () -> SUPPLY);
    }
    Supplier<String> advice =
        () ->
            CudaDownload.isDone()
                ? "remove " + CudaDownload.folder() + " to download it again, or " + SUPPLY
                : "try again with a network and room in "
                    + CudaDownload.folder()
                    + ", or "
                    + SUPPLY;
    try {
      return CudaDownload.around(() -> startDjl("libtorch's CUDA build", advice));
    } catch (IOException e) {
      throw new Unavailable(
          ("libtorch's CUDA build cannot be downloaded (" + e + ")")
              + "; set DJL_CACHE_DIR to a folder that can be written",
          e);
    }
  }

  private static Engine startDjl(String subject, Supplier<String> advice) {
    try {
      // DJL finds its engines by a service file. Several of its jars have one of the same name,
      // and a jar that merges them, as maven-shade's does by default, keeps only the first.
      Engine.registerEngine(new PtEngineProvider());
      return Engine.getEngine(PtEngine.ENGINE_NAME);
    } catch (RuntimeException | LinkageError e) {
      throw new Unavailable(LoadFailure.describe(subject, e, advice.get()), e);
    }
  }

  /** Looks where DJL does: the setting is a list of folders, or of paths of libtorch.so itself. */
  private static Optional<LibtorchFolder> namedFolder() {
    String list = setting(PATH);
    for (String entry : list == null ? new String[0] : list.split(File.pathSeparator, -1)) {
      Path path = Path.of(entry).toAbsolutePath();
      Path folder = path.endsWith(LibtorchFolder.LIBTORCH) ? path.getParent() : path;
      if (folder != null && Files.isRegularFile(folder.resolve(LibtorchFolder.LIBTORCH))) {
        return Optional.of(new LibtorchFolder(folder));
      }
    }
    return Optional.empty();
  }

  private static Unavailable noSuchFolder() {
    return new Unavailable(
        PATH + " is " + setting(PATH) + ", which has no libtorch.so; name libtorch's lib folder",
        null);
  }

  private static boolean isLinux() {
    return System.getProperty("os.name").equals("Linux");
  }

  /** Reads a setting as DJL does: from the environment, or else from the system properties. */
  private static @Nullable String setting(String name) {
    String value = System.getenv().getOrDefault(name, System.getProperty(name));
    return value == null || value.isEmpty() ? null : value;
  }
}
