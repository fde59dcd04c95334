package org.detbs.cuda;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * CUDA source, and how to compile it.
 *
 * @param includes the text of every file that {@code text} includes, directly or not, by name
 */
record KernelSource(String text, SortedMap<String, String> includes, List<String> options) {
  private static final Pattern INCLUDE = Pattern.compile("(?m)^#include \"(.+)\"");

  /** Returns kernels/, as it is packed in the jar. */
  static KernelSource bundled() {
    String text = read("module.cu");
    SortedMap<String, String> includes = new TreeMap<>();
    collect(text, includes);
    return new KernelSource(text, includes, read("nvrtc-options.txt").lines().toList());
  }

  private static void collect(String text, SortedMap<String, String> includes) {
    for (Matcher include = INCLUDE.matcher(text); include.find(); ) {
      String name = include.group(1);
      if (!includes.containsKey(name)) {
        String included = read(name);
        includes.put(name, included);
        collect(included, includes);
      }
    }
  }

  private static String read(String name) {
    try (InputStream in = KernelSource.class.getResourceAsStream("kernels/" + name)) {
      if (in == null) {
        throw new IllegalStateException("the jar lacks kernels/" + name);
      }
      return new String(in.readAllBytes(), StandardCharsets.UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
