package org.detbs.checkpoint.fairseq;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.io.MovedPaths;
import org.detbs.checkpoint.reader.FairseqDictionary;
import org.detbs.checkpoint.reader.Notices;
import org.detbs.text.Languages;
import org.jspecify.annotations.Nullable;

/** The folder of a checkpoint's dictionaries, and the two languages that it translates between. */
record FairseqData(Path folder, String source, String target) {
  private static final String LANGUAGE = "[\\w.-]+";
  private static final String DICTIONARIES = "dict\\." + LANGUAGE + "\\.txt";
  private static final String DATA_FOLDERS = "data.*|(.*[._-])?bin";

  /**
   * Finds the dictionaries. The checkpoint's own languages come first, then those that the caller
   * named; any that is still unknown follows from which dictionary fits the embedding.
   *
   * @param sources the number of source tokens in the checkpoint, and {@code targets} likewise
   */
  static FairseqData find(JsonFile settings, Languages named, int sources, int targets)
      throws IOException {
    Path folder = folder(settings);
    String source = language(settings, "source", named.source());
    String target = language(settings, "target", named.target());
    if (source != null && target != null) {
      return new FairseqData(folder, source, target);
    }
    List<FairseqData> pairs = new ArrayList<>();
    for (String from : source == null ? fitting(folder, sources) : List.of(source)) {
      for (String to : target == null ? fitting(folder, targets) : List.of(target)) {
        if (!from.equals(to)) {
          pairs.add(new FairseqData(folder, from, to));
        }
      }
    }
    if (pairs.size() != 1) {
      String names = ModelFiles.names(ModelFiles.matching(folder, DICTIONARIES));
      throw settings.refuse(
          pairs.isEmpty()
              ? "it needs dictionaries of %d and %d tokens, and none of those in %s fit: %s"
                  .formatted(sources, targets, folder, names)
              : "it does not name its languages; choose among %s with --source-lang and --target-lang"
                  .formatted(names));
    }
    FairseqData only = pairs.get(0);
    Notices.say(
        "%s does not name its languages; by the dictionaries' sizes they are '%s' to '%s'"
            .formatted(settings.file(), only.source, only.target));
    return only;
  }

  Path sourceDictionary() {
    return dictionary(folder, source);
  }

  Path targetDictionary() {
    return dictionary(folder, target);
  }

  Languages languages() {
    return new Languages(source, target);
  }

  private static @Nullable String language(JsonFile settings, String side, @Nullable String named)
      throws IOException {
    String language = settings.has(side + "_lang") ? settings.string(side + "_lang") : named;
    if (language != null && !language.matches(LANGUAGE)) {
      throw settings.refuse("'" + language + "' cannot be the " + side + " language");
    }
    return language;
  }

  private static List<String> fitting(Path folder, int size) throws IOException {
    List<String> languages = new ArrayList<>();
    for (Path file : ModelFiles.matching(folder, DICTIONARIES)) {
      if (FairseqDictionary.FIRST.size() + ModelFiles.entries(file).size() == size) {
        languages.add(String.valueOf(file.getFileName()).replaceAll("^dict\\.|\\.txt$", ""));
      }
    }
    return languages;
  }

  private static Path dictionary(Path folder, String language) {
    return folder.resolve("dict." + language + ".txt");
  }

  /** Looks beside the checkpoint, where its training read them, and in the usual places nearby. */
  private static Path folder(JsonFile settings) throws IOException {
    Path own = ModelFiles.folderOf(settings.file());
    if (hasDictionaries(own)) {
      return own;
    }
    String recorded = settings.string("data", "").split(":", -1)[0]; // the first shard
    Optional<Path> trained = MovedPaths.find(own, recorded, FairseqData::hasDictionaries);
    List<Path> found = trained.isPresent() ? List.of(trained.get()) : nearby(own);
    if (found.size() != 1) {
      String problem =
          found.isEmpty() ? "its dictionaries are missing" : "it could use any of " + found;
      throw settings.refuse(problem + "; copy the two dict.LANG.txt of its training into " + own);
    }
    Notices.say(settings.file() + ": using the dictionaries in " + found.get(0));
    return found.get(0);
  }

  private static List<Path> nearby(Path own) throws IOException {
    Path parent = ModelFiles.folderOf(own.toAbsolutePath().normalize());
    List<Path> places = new ArrayList<>(List.of(parent));
    for (Path around : List.of(own, parent)) {
      for (Path data : subfolders(around, DATA_FOLDERS)) {
        places.add(data);
        places.addAll(subfolders(data, ".*"));
      }
    }
    return places.stream().filter(FairseqData::hasDictionaries).toList();
  }

  private static List<Path> subfolders(Path folder, String names) throws IOException {
    return Files.isReadable(folder)
        ? ModelFiles.matching(folder, names).stream().filter(Files::isDirectory).toList()
        : List.of();
  }

  /** A folder that cannot be listed has none. */
  private static boolean hasDictionaries(Path folder) {
    String[] names =
        folder.toAbsolutePath().toFile().list((in, name) -> name.matches(DICTIONARIES));
    return names != null && names.length > 0;
  }
}
