package org.detbs.checkpoint.hub;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.checkpoint.reader.ModelFormat;
import org.detbs.checkpoint.reader.ModelName;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.checkpoint.reader.Splitters;

/**
 * A folder that transformers saved, or that of an adapter which peft saved. Its settings or its
 * weights also stand for the folder.
 */
public final class HubFormat implements ModelFormat {
  private static final String STANDS_FOR_FOLDER =
      "(adapter_)?config\\.json|adapter_model\\.(bin|safetensors)"
          + "|(pytorch_model(-\\d+-of-\\d+)?\\.bin|model(-\\d+-of-\\d+)?\\.safetensors)"
          + "(\\.index\\.json)?";

  @Override
  public String mark() {
    return "a config.json (Hugging Face)";
  }

  @Override
  public boolean holds(Path path) {
    boolean named =
        Files.isDirectory(path) || String.valueOf(path.getFileName()).matches(STANDS_FOR_FOLDER);
    return named && ModelFiles.firstOf(folder(path), HubFolder.CONFIG, Adapter.CONFIG).isPresent();
  }

  @Override
  public boolean takesAdapter() {
    return true;
  }

  @Override
  public ModelName portableName(Path path, ReadOptions options) throws IOException {
    HubLocation location = locate(path, options);
    return new ModelName(
        location.base(),
        new ReadOptions(
            options.pretokenized(),
            location.adapter(),
            options.wordSplitter(),
            options.languages()));
  }

  @Override
  public List<Path> files(Path path, ReadOptions options) throws IOException {
    HubLocation location = locate(path, options);
    JsonFile config = HubFolder.config(location.base());
    TokenizerFiles text = TokenizerFiles.in(location.folders(), config);
    List<Path> files = new ArrayList<>(text.settingsFiles());
    files.add(config.file());
    files.add(location.base().resolve(GenerationSettings.FILE));
    Families.of(config).textFiles().names(text, options.pretokenized()).stream()
        .map(text::file)
        .forEach(files::add);
    files.addAll(HubWeights.files(location.base(), config));
    if (location.adapter() != null) {
      files.addAll(Adapter.files(location.adapter()));
    }
    return files.stream().filter(Files::exists).distinct().sorted().toList();
  }

  @Override
  public Checkpoint read(Path path, ReadOptions options, Splitters splitters) throws IOException {
    HubLocation location = locate(path, options);
    JsonFile config = HubFolder.config(location.base());
    return Families.of(config).reader().read(HubFolder.open(location, config), splitters);
  }

  private static HubLocation locate(Path path, ReadOptions options) throws IOException {
    return HubLocation.find(folder(path), options.adapter(), HubCache.ofUser());
  }

  private static Path folder(Path path) {
    return Files.isDirectory(path) ? path : ModelFiles.folderOf(path);
  }
}
