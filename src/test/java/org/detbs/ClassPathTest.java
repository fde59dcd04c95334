package org.detbs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.io.File;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What {@code Decoder.load} says in an application whose class path is not ours. */
class ClassPathTest {
  @TempDir Path first;

  @ParameterizedTest
  @CsvSource({
    "pytorch-engine.properties,     djl_version=0.33.0,       pytorch-engine 0.33.0",
    "jnilib/pytorch.properties,     jni_version=2.5.1-0.36.0, pytorch-jni 2.5.1-0.36.0",
    "native/lib/pytorch.properties, version=2.5.1-20241113,   pytorch-native 2.5.1",
  })
  void anotherVersionIsNamedWithThoseToUse(String file, String content, String named)
      throws IOException {
    putFirst(file, content);

    assertThat(refusalInNewClassLoader())
        .contains(named, "use 0.36.0, 0.36.0, 2.7.1-0.36.0 and 2.7.1");
  }

  @Test
  void anotherApiIsNamedWhenItsClassesDoNotLink() throws IOException {
    putFirst("ai/djl/engine/api.properties", "djl_version=0.12.0");
    putFirst("ai/djl/util/Platform.class", "not the class that the other jars expect");

    assertThat(refusalInNewClassLoader()).contains("ai.djl:api 0.12.0", "use 0.36.0");
  }

  @Test
  void aSecondClassLoaderIsNamedAndTheFirstGoesOn() throws IOException {
    try (Decoder decoder = Decoder.load(Fixtures.MARIAN)) {
      assertThat(refusalInNewClassLoader()).contains("another class loader", "share");
      assertThat(decoder.score(List.of("Hallo"), List.of("Hello")).get(0).logProb()).isNegative();
    }
  }

  private void putFirst(String file, String content) throws IOException {
    Files.createDirectories(first.resolve(file).getParent());
    Files.writeString(first.resolve(file), content);
  }

  private String refusalInNewClassLoader() throws IOException {
    List<URL> path = new ArrayList<>(List.of(first.toUri().toURL()));
    for (String entry : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
      path.add(Path.of(entry).toUri().toURL());
    }
    try (URLClassLoader loader =
        new URLClassLoader(path.toArray(URL[]::new), ClassLoader.getPlatformClassLoader())) {
      Throwable thrown =
          catchThrowable(
              () ->
                  loader
                      .loadClass(Decoder.class.getName())
                      .getMethod("load", Path.class)
                      .invoke(null, Fixtures.MARIAN));
      assertThat(thrown.getCause().getClass().getName())
          .isEqualTo(DecoderException.class.getName());
      assertThat(thrown.getCause().getMessage()).doesNotContain("DJL_CACHE_DIR");
      return thrown.getCause().getMessage();
    }
  }
}
