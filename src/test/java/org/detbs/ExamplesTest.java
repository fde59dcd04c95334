package org.detbs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.List;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The programs in examples/ compile against the library, and do what they say. */
class ExamplesTest {
  @TempDir Path classes;

  private List<String> run(String example, String... args) throws Exception {
    String[] javac = {
      "-Xlint:all,-classfile",
      "-Werror",
      "-proc:none",
      "-cp",
      "target/classes",
      "-d",
      classes.toString(),
      "examples/" + example + ".java"
    };
    assertThat(ToolProvider.getSystemJavaCompiler().run(null, null, null, javac)).isZero();
    PrintStream usual = System.out;
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try (URLClassLoader loader =
        new URLClassLoader(new URL[] {classes.toUri().toURL()}, getClass().getClassLoader())) {
      System.setOut(new PrintStream(out, true, UTF_8));
      loader.loadClass(example).getMethod("main", String[].class).invoke(null, (Object) args);
    } finally {
      System.setOut(usual);
    }
    return out.toString(UTF_8).lines().toList();
  }

  @Test
  void theCustomKernelGivesOutputsThatBeginDifferently() throws Exception {
    assertThat(run("CustomKernel", Fixtures.DEMO.toString(), Fixtures.german().get(3)))
        .hasSize(3)
        .map(text -> text.split(" ", -1)[0])
        .doesNotHaveDuplicates();
  }

  @Test
  void theCustomModelCountsUpToNine() throws Exception {
    assertThat(run("CountingModel"))
        .hasSize(5)
        .doesNotHaveDuplicates()
        .allMatch(text -> text.matches("(4 )?(5 )?(6 )?(7 )?(8 )?9"));
  }
}
