import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/**
 * Writes the licence notices of the package: for each jar, what its pom says, the native libraries
 * in it, and the licence and notice files in it. It fails if a jar names no licence, unless that is
 * known.
 *
 * <p>Arguments: the list that licences.ftl writes, the class path, and the file to write.
 */
final class Notices {
  private static final Pattern NATIVE = Pattern.compile(".*\\.(so(\\.\\d+)*|dll|dylib|jnilib)");
  private static final Pattern NOTICE =
      Pattern.compile(
          "(?i)(.*/)?([^/]*(licen[cs]e|notice|copying|copyright|third.?party)[^/]*"
              + "|licen[cs]es/[^/]+|AL2\\.0|LGPL2\\.1)");

  /** Jinjava needs these. Neither their poms nor their jars name a licence. */
  private static final Set<String> UNSTATED =
      Set.of("com.hubspot:algebra", "com.hubspot.immutables:immutables-exceptions");

  private static final String INTRODUCTION =
      """
      Third-party notices

      The folder lib/ holds other people's libraries, unchanged. This file is generated from their
      poms and from the files inside them. A native library inside a jar may come from
      another project, under another licence than the jar's: libtorch, the GNU OpenMP runtime,
      SentencePiece, Hugging Face's tokenizers and Zstandard do. Each is listed here, with as much
      as its jar says; its own project has its terms.
      """;

  private final List<String[]> poms;
  private final StringBuilder text = new StringBuilder(INTRODUCTION);
  private final Map<String, String> printedUnder = new HashMap<>();

  private Notices(List<String[]> poms) {
    this.poms = poms;
  }

  public static void main(String[] args) throws IOException {
    Notices notices =
        new Notices(
            Files.readAllLines(Path.of(args[0])).stream()
                .filter(line -> !line.isBlank())
                .map(line -> line.split("\t", -1))
                .toList());
    List<Path> jars =
        Stream.of(args[1].split(File.pathSeparator, -1))
            .map(Path::of)
            .filter(Files::isRegularFile)
            .sorted(Comparator.comparing(Path::getFileName))
            .toList();
    for (Path jar : jars) {
      notices.addPom(jar);
      notices.addContents(jar);
    }
    Files.writeString(Path.of(args[2]), notices.text);
  }

  /** A jar lies in Maven's repository under its artifact and version. */
  private void addPom(Path jar) {
    String[] pom =
        poms.stream()
            .filter(p -> jar.getParent().endsWith(Path.of(p[1], p[2])))
            .filter(p -> p.length > 4 || UNSTATED.contains(p[0] + ":" + p[1]))
            .findFirst()
            .orElseThrow(() -> new IllegalStateException("no pom names the licence of " + jar));
    text.append("\n").append("=".repeat(100)).append("\nlib/").append(jar.getFileName());
    text.append("\n  artifact: ").append(String.join(":", pom[0], pom[1], pom[2])).append("\n");
    if (!pom[3].isBlank()) {
      text.append("  project: ").append(pom[3]).append("\n");
    }
    if (pom.length == 4) {
      text.append("  licence: none is stated in its pom or its jar\n");
    }
    Stream.of(pom).skip(4).forEach(l -> text.append("  licence: ").append(l.strip()).append("\n"));
  }

  private void addContents(Path jar) throws IOException {
    try (ZipFile zip = new ZipFile(jar.toFile())) {
      List<ZipEntry> notices = new ArrayList<>();
      for (ZipEntry entry : zip.stream().sorted(Comparator.comparing(ZipEntry::getName)).toList()) {
        String name = entry.getName();
        if (NATIVE.matcher(name).matches()) {
          text.append("  native library: ").append(name).append("\n");
        } else if (NOTICE.matcher(name).matches() && !name.endsWith(".class")) {
          notices.add(entry);
        }
      }
      for (ZipEntry entry : notices) {
        try (InputStream in = zip.getInputStream(entry)) {
          addFile(jar, entry.getName(), new String(in.readAllBytes(), UTF_8));
        }
      }
    }
  }

  /** Many jars hold the same licence, which is printed once. */
  private void addFile(Path jar, String name, String contents) {
    String notice = contents.replace("\r\n", "\n").stripTrailing();
    String first = printedUnder.putIfAbsent(notice, name + " of " + jar.getFileName());
    text.append("\n--- ").append(name);
    text.append(first == null ? "\n\n" + notice : ": the same as " + first + ", above")
        .append("\n");
  }
}
