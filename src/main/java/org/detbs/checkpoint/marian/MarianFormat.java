package org.detbs.checkpoint.marian;

import com.google.gson.JsonObject;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.io.YamlFile;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.checkpoint.reader.ModelFormat;
import org.detbs.checkpoint.reader.Notices;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.checkpoint.reader.SpecialTokens;
import org.detbs.checkpoint.reader.Splitters;
import org.detbs.network.Transformer;

/** Marian's own files: a model, a decoder's configuration, or a folder that holds them. */
public final class MarianFormat implements ModelFormat {
  private static final String SHORTLISTS = "(.*\\.)?lex[.-].*";

  /** A folder that also has such a file was converted, and is read in the newer format. */
  private static final String OTHER_WEIGHTS =
      "model\\.bin|pytorch_model.*|[^.].*\\.(safetensors|pt)";

  @Override
  public String mark() {
    return "an .npz or .bin model (Marian)";
  }

  @Override
  public boolean holds(Path path) throws IOException {
    if (Files.isDirectory(path)) {
      List<Path> models = MarianFiles.modelsIn(path);
      return (!models.isEmpty() || Files.exists(path.resolve(MarianFiles.DECODER_CONFIG)))
          && models.containsAll(ModelFiles.matching(path, OTHER_WEIGHTS));
    }
    return Files.exists(path)
        && (MarianFiles.isModel(path) || path.toString().matches(".*\\.ya?ml"));
  }

  @Override
  public boolean takesWordSplitter() {
    return true;
  }

  @Override
  public List<Path> files(Path path, ReadOptions options) throws IOException {
    MarianFiles files = MarianFiles.of(path);
    List<Path> all =
        new ArrayList<>(List.of(files.model(), files.sourceVocabulary(), files.targetVocabulary()));
    if (files.config() != null) {
      all.add(files.config().file());
    }
    all.addAll(new MarianText(files, options).ownFiles());
    return all;
  }

  @Override
  public Checkpoint read(Path path, ReadOptions options, Splitters splitters) throws IOException {
    MarianFiles files = MarianFiles.of(path);
    MarianFile file = MarianFile.read(files.model());
    JsonFile settings = settings(files, file, options);
    Transformer network = MarianTransformer.read(settings, file.tensors());
    int sources = network.encoder().embedding().rows();
    int targets = network.decoder().embedding().rows();
    boolean named = files.config() != null;
    MarianVocabulary target =
        MarianVocabulary.read(files.targetVocabulary(), targets, files.model(), named);
    MarianVocabulary source =
        files.sourceVocabulary().equals(files.targetVocabulary()) && sources == targets
            ? target
            : MarianVocabulary.read(files.sourceVocabulary(), sources, files.model(), named);
    IntStream control =
        settings.flag("allow-special", false) ? IntStream.of() : target.controlBytes();
    int[] banned = IntStream.concat(IntStream.of(target.unused()), control).toArray();
    Checkpoint checkpoint =
        new Checkpoint(
            network,
            new SpecialTokens(target.end(), target.end(), -1, target.tokens().unknown(), banned),
            new MarianText(files, options).tokenizer(source, target, splitters));
    if (settings.has("shortlist") || !ModelFiles.matching(files.folder(), SHORTLISTS).isEmpty()) {
      Notices.say(
          "the shortlist of " + path + " is not used: the search covers the whole vocabulary");
    }
    return checkpoint;
  }

  /** As in Marian, the model's own settings override those of the configuration. */
  private static JsonFile settings(MarianFiles files, MarianFile file, ReadOptions options)
      throws IOException {
    JsonObject merged = new JsonObject();
    JsonFile config = files.config();
    if (config != null) {
      config.refuseIfSet("ignore-model-config", "force-decode");
      if (!options.pretokenized()
          && (config.flag("no-spm-encode", false) || config.flag("no-spm-decode", false))) {
        throw config.refuse(
            "no-spm-encode and no-spm-decode are not supported" + Splitters.OR_TOKENS);
      }
      merged.asMap().putAll(config.json().asMap());
    }
    if (!file.settings().isEmpty()) {
      merged.asMap().putAll(YamlFile.parse(files.model(), file.settings()).json().asMap());
    }
    if (!merged.has("type")) {
      throw new IOException(
          files.model() + " does not hold Marian's settings, and no configuration gives them");
    }
    if (merged.has("shortlist") && merged.get("shortlist").toString().equals("[]")) {
      merged.remove("shortlist");
    }
    return new JsonFile(files.model(), merged);
  }
}
