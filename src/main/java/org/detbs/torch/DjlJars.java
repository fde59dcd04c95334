package org.detbs.torch;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.URL;
import java.util.Collections;
import java.util.Enumeration;
import java.util.Objects;
import java.util.Properties;
import org.jspecify.annotations.Nullable;

/**
 * DJL's jars on a class path, as their properties files describe them. Loads none of their classes.
 */
record DjlJars(ClassLoader loader) {
  /** The versions in pom.xml. */
  static final String DJL = "0.36.0";

  static final String LIBTORCH = "2.7.1";

  private static final String ENGINE = "pytorch-engine.properties";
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
   * Returns whether libtorch is the version that the native passes and the TorchScript are written
   * for, and DJL's JNI library is made for it and for DJL's engine. DJL's version may be another.
   */
  boolean canWork() {
    String bundled = value(NATIVE, "version");
    return engine() != null
        && (jni() == null || (LIBTORCH + "-" + engine()).equals(jni())) // DJL can download it
        && isOurLibtorch(bundled == null ? value(ENGINE, "pytorch_version") : bundled);
  }

  /** Returns whether DJL is the version that detbs is tested with. */
  boolean isTestedVersion() {
    return DJL.equals(api()) && DJL.equals(engine());
  }

  /** Returns a message with the versions that are there, and those to use. */
  String advice() {
    return "the versions of DJL and libtorch do not fit detbs: the class path has"
        + (" ai.djl:api " + shown(api()) + ", pytorch-engine " + shown(engine()))
        + (", pytorch-jni "
            + shown(jni())
            + " and pytorch-native "
            + shown(value(NATIVE, "version")))
        + ("; use " + DJL + ", " + DJL + ", " + LIBTORCH + "-" + DJL + " and " + LIBTORCH)
        + " ('mvn dependency:tree -Dverbose' shows what brings the others)";
  }

  /** Takes a version such as 2.7.1 or 2.7.1-20250812. */
  static boolean isOurLibtorch(@Nullable String version) {
    return (version + "-").startsWith(LIBTORCH + "-");
  }

  private @Nullable String api() {
    return value("ai/djl/engine/api.properties", "djl_version");
  }

  private @Nullable String engine() {
    return value(ENGINE, "djl_version");
  }

  private @Nullable String jni() {
    return value("jnilib/pytorch.properties", "jni_version");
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
