package org.detbs.corpus.resume;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.detbs.LoadOptions;
import org.detbs.checkpoint.Checkpoints;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.text.Languages;

/**
 * Fingerprints the files of a model, so that a later run can check that it has the same model. Each
 * file is known by its name and contents, and not by its folder, so a model may be moved.
 *
 * @param outputs the run's own files, which never count as the model's even if they lie among them
 */
public record ModelContents(Path model, LoadOptions options, List<Path> outputs) {
  private static final String MODEL = "the model's ";
  private static final String REVERSE_MODEL = "the reverse model's ";

  /** Format version 1 listed every file beside the weights with such a name, read or not. */
  private static final Pattern LISTED_BY_VERSION_1 =
      Pattern.compile(
          "(?!\\.)(.*\\.(safetensors|bin|pt|pth|npz|spm|model|yml|bpe)"
              + "|.*(config|index|token).*\\.json|.*(vocab|codes|merges).*|code|dict\\..*txt)");

  /** Returns the part of the options that decides which of a checkpoint's files are read. */
  public static ReadOptions reading(LoadOptions options) {
    return new ReadOptions(
        options.pretokenized(),
        options.adapter().orElse(null),
        options.wordSplitter().map(s -> ReadOptions.WordSplitter.valueOf(s.name())).orElse(null),
        new Languages(
            options.sourceLanguage().orElse(null), options.targetLanguage().orElse(null)));
  }

  /** Returns the fingerprint of each file that is read, the adapter's and reverse model's too. */
  public Map<String, String> fingerprints() throws IOException {
    Map<String, String> found = new TreeMap<>();
    addSorted(found, MODEL, Checkpoints.files(model, reading(options)));
    if (options.reverseModel().isPresent()) {
      Path reverse = options.reverseModel().get();
      addSorted(found, REVERSE_MODEL, Checkpoints.files(reverse, reading(options).reversed()));
    }
    return found;
  }

  /**
   * Returns the fingerprints to compare with a record of format version 1. They cover the files
   * that it lists, read or not. A file that is read and not listed counts only if version 1 would
   * have listed it, which shows that it has been added since.
   *
   * @param listed the names of all that the record lists
   */
  public Map<String, String> fingerprintsAsInVersion1(Set<String> listed) throws IOException {
    List<Path> read = Checkpoints.files(model, reading(options));
    // Version 1 listed the files that were named, in the order given, and one folder's others.
    List<Path> named = ModelFiles.listed(model).stream().filter(Files::isRegularFile).toList();
    Path folder =
        Files.isDirectory(model)
            ? model
            : ModelFiles.folderOf(named.isEmpty() ? read.get(0) : named.get(0));

    Map<String, String> found = new TreeMap<>();
    for (Path file : named) {
      found.merge(MODEL + file.getFileName(), Fingerprints.of(file), (a, b) -> a + ", " + b);
    }
    Set<Path> readNames = read.stream().map(Path::getFileName).collect(Collectors.toSet());
    try (Stream<Path> beside = Files.list(folder)) {
      for (Path file : beside.filter(f -> Files.isRegularFile(f) && !isOutput(f)).toList()) {
        Path name = file.getFileName();
        boolean isNew =
            readNames.contains(name) && LISTED_BY_VERSION_1.matcher(name.toString()).matches();
        if ((listed.contains(MODEL + name) || isNew) && !found.containsKey(MODEL + name)) {
          found.put(MODEL + name, Fingerprints.of(file));
        }
      }
    }
    return found;
  }

  /** Files of one name share an entry. It is sorted, so that their folders' names do not matter. */
  private void addSorted(Map<String, String> found, String owner, List<Path> files)
      throws IOException {
    Map<String, List<String>> byName = new TreeMap<>();
    for (Path file : files) {
      if (!isOutput(file)) {
        byName
            .computeIfAbsent(owner + file.getFileName(), name -> new ArrayList<>())
            .add(Fingerprints.of(file));
      }
    }
    byName.forEach(
        (name, all) -> found.put(name, String.join(", ", all.stream().sorted().toList())));
  }

  private boolean isOutput(Path file) {
    return outputs.contains(file.toAbsolutePath().normalize());
  }
}
