package org.detbs.checkpoint.marian;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.io.MovedPaths;
import org.detbs.checkpoint.io.YamlFile;
import org.detbs.checkpoint.reader.Notices;
import org.detbs.checkpoint.reader.SideFiles;
import org.jspecify.annotations.Nullable;

/**
 * The model file and the vocabularies that a path means.
 *
 * @param config the YAML file that named the vocabularies, or null if their file names tell them
 */
record MarianFiles(
    Path model, @Nullable JsonFile config, Path sourceVocabulary, Path targetVocabulary) {
  static final String DECODER_CONFIG = "decoder.yml";

  /** The names of decoders' configurations, and of the one that training writes. */
  private static final String CONFIGS = "(?!\\.)((.*\\.)?decoder|config.*|.*\\.(npz|bin))\\.ya?ml";

  /** What training keeps in order to resume. */
  private static final String TRAINING_STATE = ".*\\.(optimizer|orig)\\.npz";

  static boolean isModel(Path file) throws IOException {
    String name = String.valueOf(file.getFileName());
    return name.endsWith(".npz")
        || (name.endsWith(".bin") && MarianFile.isBinary(file))
        || name.matches("model.*\\.intgemm.*\\.bin"); // Firefox's, even if it is damaged
  }

  static List<Path> modelsIn(Path folder) throws IOException {
    List<Path> models = new ArrayList<>();
    for (Path file : ModelFiles.matching(folder, "(?!\\.|" + TRAINING_STATE + ").*")) {
      if (isModel(file)) {
        models.add(file);
      }
    }
    return models;
  }

  /** Takes a folder, a model file or a decoder's configuration. */
  static MarianFiles of(Path path) throws IOException {
    if (Files.isDirectory(path)) {
      Path config = path.resolve(DECODER_CONFIG);
      return Files.exists(config) ? ofConfig(config) : ofModel(choose(path));
    }
    return isModel(path) ? ofModel(path) : ofConfig(path);
  }

  Path folder() {
    return ModelFiles.folderOf(model);
  }

  /** Returns a folder's only model, or else the only one that training marked as its best. */
  private static Path choose(Path folder) throws IOException {
    List<Path> models = modelsIn(folder);
    if (models.size() == 1) {
      return models.get(0);
    }
    List<Path> best = models.stream().filter(file -> name(file).contains(".best-")).toList();
    if (best.size() != 1) {
      throw new IOException(
          (folder + " has several models: " + ModelFiles.names(models))
              + ("; name one, as in --model " + (best.isEmpty() ? models : best).get(0)));
    }
    Notices.say(folder + " has several models; using " + name(best.get(0)));
    return best.get(0);
  }

  private static MarianFiles ofConfig(Path file) throws IOException {
    JsonFile config = YamlFile.read(file);
    List<String> models = modelsOf(config);
    if (models.isEmpty()) {
      throw config.refuse("it has no \"models\", so it is not a configuration of Marian's");
    }
    if (models.size() > 1) {
      throw config.refuse(
          "an ensemble of Marian models is not supported; name one of them, as in --model "
              + locate(config, models.get(0)));
    }
    return with(locate(config, models.get(0)), config);
  }

  /** Prefers a configuration that names this model to one that names another of the same run. */
  private static MarianFiles ofModel(Path model) throws IOException {
    List<JsonFile> others = new ArrayList<>();
    for (Path file : ModelFiles.matching(ModelFiles.folderOf(model), CONFIGS)) {
      JsonFile config = YamlFile.read(file);
      if (config.has("vocabs")) {
        if (modelsOf(config).stream().anyMatch(named -> lastName(named).equals(name(model)))) {
          return with(model, config);
        }
        others.add(config);
      }
    }
    for (JsonFile other : others) {
      if (!other.strings("vocabs").equals(others.get(0).strings("vocabs"))) {
        throw other.refuse(
            ("it names other vocabularies than " + others.get(0).file() + ", and neither names ")
                + (name(model) + "; give --model a configuration that does"));
      }
    }
    return others.isEmpty() ? byFileNames(model) : with(model, others.get(0));
  }

  private static MarianFiles with(Path model, JsonFile config) throws IOException {
    List<String> vocabularies = config.strings("vocabs");
    if (vocabularies.size() != 2) {
      throw config.refuse(
          "\"vocabs\" must name two files, not %d; models with several sources are not supported"
              .formatted(vocabularies.size()));
    }
    return new MarianFiles(
        model, config, locate(config, vocabularies.get(0)), locate(config, vocabularies.get(1)));
  }

  /** Lists come before other .spm files, which in OPUS-MT's releases only split the text. */
  private static MarianFiles byFileNames(Path model) throws IOException {
    Path folder = ModelFiles.folderOf(model);
    for (String names :
        List.of(".*vocab.*\\.spm", ".*vocab.*\\.(ya?ml|json|fsv)", ".*\\.vocab", ".*\\.spm")) {
      List<Path> files = ModelFiles.matching(folder, "(?!\\.)" + names);
      if (files.isEmpty()) {
        continue;
      }
      Optional<Path> source = SideFiles.source(files, null);
      Optional<Path> target = SideFiles.target(files, null);
      if (source.isEmpty() || target.isEmpty()) {
        throw new IOException(
            (folder + " has " + ModelFiles.names(files) + ", but not which is the source's")
                + " vocabulary and which the target's; put src and trg in their names");
      }
      return new MarianFiles(model, null, source.get(), target.get());
    }
    throw new IOException(
        model + " has no vocabulary beside it; put the .spm or vocab.yml of its training there");
  }

  private static List<String> modelsOf(JsonFile config) throws IOException {
    return config.has("model") ? List.of(config.string("model")) : config.strings("models");
  }

  private static Path locate(JsonFile config, String name) throws IOException {
    Path folder = ModelFiles.folderOf(config.file());
    Optional<Path> file = MovedPaths.find(folder, name, Files::isRegularFile);
    if (file.isEmpty()) {
      throw config.refuse("it names " + name + ", which is missing; put that file in " + folder);
    }
    Path place = ModelFiles.folderOf(file.get()).toAbsolutePath().normalize();
    if (!place.equals(folder.toAbsolutePath().normalize()) && !file.get().endsWith(name)) {
      Notices.say(config.file() + " names " + name + "; using " + file.get());
    }
    return file.get();
  }

  private static String lastName(String path) {
    return path.substring(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1);
  }

  private static String name(Path file) {
    return String.valueOf(file.getFileName());
  }
}
