package org.detbs.checkpoint;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.reader.ModelName;
import org.jspecify.annotations.Nullable;

/**
 * How to copy a model elsewhere. Copy each file to its relative name under a new folder, making
 * subfolders as needed, and then load {@link #modelIn} that folder. Names use {@code /} and never
 * lead out of the folder.
 *
 * @param files by relative name
 * @param model the relative name of the model's folder or file, which is empty for the new folder
 *     itself; an ensemble has several
 * @param adapter the relative name of the adapter's folder, to be given as an option, or null
 */
public record ModelLayout(
    SortedMap<String, Path> files, List<String> model, @Nullable String adapter) {

  /** Lays out a model's files relative to the deepest folder that holds them all. */
  static ModelLayout of(ModelName name, List<Path> files) {
    List<Path> models = ModelFiles.listed(name.path());
    Path adapter = name.options().adapter();
    List<Path> all = new ArrayList<>(files);
    all.addAll(models);
    if (adapter != null) {
      all.add(adapter);
    }
    Path root = commonFolder(all);
    SortedMap<String, Path> byName = new TreeMap<>();
    files.forEach(file -> byName.put(relative(root, file), file));
    return new ModelLayout(
        byName,
        models.stream().map(path -> relative(root, path)).toList(),
        adapter == null ? null : relative(root, adapter));
  }

  /** Returns the path to load, given a layout's {@link #model} and the folder of the copy. */
  public static Path modelIn(Path folder, List<String> model) {
    return Path.of(
        model.stream()
            .map(name -> folder.resolve(name).toString())
            .collect(Collectors.joining(File.pathSeparator)));
  }

  private static Path commonFolder(List<Path> paths) {
    Path first = absolute(paths.get(0));
    Path root = Files.isDirectory(first) ? first : ModelFiles.folderOf(first);
    for (Path path : paths) {
      while (!absolute(path).startsWith(root)) {
        root = Objects.requireNonNull(root.getParent(), "a model's files lie on several drives");
      }
    }
    return root;
  }

  private static String relative(Path root, Path path) {
    return root.relativize(absolute(path)).toString().replace(File.separatorChar, '/');
  }

  /** Does not follow links: in the Hugging Face cache, a file's name is that of its link. */
  private static Path absolute(Path path) {
    return path.toAbsolutePath().normalize();
  }
}
