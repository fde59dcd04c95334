package org.detbs.torch;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.URL;
import java.util.Collections;
import java.util.Enumeration;
import java.util.Objects;
import java.util.Optional;
import java.util.Properties;
import org.jspecify.annotations.Nullable;

/**
 * DJL's jars on a class path, as their properties files describe them. Loads none of their classes.
 */
record DjlJars(ClassLoader loader) {
  /** The versions in pom.xml. */
  static final String DJL = "0.36.0";

  static final String LIBTORCH = "2.7.1";

  private static final String NATIVE = "native/lib/pytorch.properties";

  /** Returns the jars that detbs's own classes see. */
  static DjlJars ours() {
    return new DjlJars(Objects.requireNonNull(DjlJars.class.getClassLoader()));
  }

  /** Returns whether pytorch-native-cpu is there. DJL prefers it to any download. */
  boolean hasCpuBuild() {
    return Objects.requireNonNullElse(value(NATIVE, "flavor"), "").startsWith("cpu");
  }

  /** Returns whether the application has put a jar of the CUDA build there. */
  boolean hasCudaBuild() {
    return CudaDownload.FLAVOR.equals(value(NATIVE, "flavor"));
  }

  /** Returns a class loader in which DJL finds all that it needs but the CPU build. */
  ClassLoader withoutCpuBuild() {
    boolean hide = hasCpuBuild();
    return new ClassLoader(loader) {
      @Override
      public Enumeration<URL> getResources(String name) throws IOException {
        return hide && name.equals(NATIVE)
            ? Collections.emptyEnumeration()
            : super.getResources(name);
      }
    };
  }

  /**
   * Returns what is wrong with the versions, if anything. libtorch must be ours, which the native
   * passes and the TorchScript are written for. DJL may be another, if its three jars agree.
   */
  Optional<String> mismatch() {
    String api = value("ai/djl/engine/api.properties", "djl_version");
    String engine = value("pytorch-engine.properties", "djl_version");
    String jni = value("jnilib/pytorch.properties", "jni_version");
    String bundled = value(NATIVE, "version");
    String libtorch =
        bundled == null ? value("pytorch-engine.properties", "pytorch_version") : bundled;
    if (engine != null
        && (api == null || api.equals(engine))
        && (jni == null || jni.equals(LIBTORCH + "-" + engine))
        && isOurLibtorch(libtorch)) {
      return Optional.empty();
    }
    return Optional.of(
        ("detbs needs libtorch " + LIBTORCH + " and one version of DJL, but the class path has")
            + (" ai.djl:api " + shown(api) + ", pytorch-engine " + shown(engine))
            + (", pytorch-jni " + shown(jni) + " and pytorch-native " + shown(bundled))
            + ("; use " + DJL + ", " + DJL + ", " + LIBTORCH + "-" + DJL + " and " + LIBTORCH)
            + " ('mvn dependency:tree -Dverbose' shows what brings the others)");
  }

  /** Takes a version such as 2.7.1 or 2.7.1-20250812. */
  static boolean isOurLibtorch(@Nullable String version) {
    return (version + "-").startsWith(LIBTORCH + "-");
  }

  private static String shown(@Nullable String version) {
    return version == null ? "(none)" : version;
  }

  private @Nullable String value(String resource, String key) {
    try (InputStream in = loader.getResourceAsStream(resource)) {
      Properties properties = new Properties();
      if (in != null) {
        properties.load(in);
      }
      return properties.getProperty(key);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
