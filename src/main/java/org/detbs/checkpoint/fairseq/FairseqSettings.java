package org.detbs.checkpoint.fairseq;

import com.google.gson.JsonObject;
import java.io.IOException;
import java.util.List;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.Pickled;
import org.detbs.checkpoint.io.TorchFile;

/**
 * A fairseq checkpoint's settings, under the names of its command line. Up to version 0.10 they are
 * one namespace, {@code args}; since then they are groups in {@code cfg}.
 */
final class FairseqSettings {
  private final JsonObject flat = new JsonObject();

  private FairseqSettings() {}

  static JsonFile read(TorchFile checkpoint) throws IOException {
    FairseqSettings settings = new FairseqSettings();
    Pickled args = checkpoint.root().get("args");
    Pickled groups = content(checkpoint.root().get("cfg"));
    if (!args.entries.isEmpty()) {
      settings.add("", args);
    } else if (!groups.entries.isEmpty()) {
      for (String name : List.of("tokenizer", "bpe", "task", "model")) {
        settings.addGroup(name, content(groups.get(name)));
      }
    } else {
      throw new IOException(
          checkpoint.file() + " is not a fairseq checkpoint: it has neither 'args' nor 'cfg'");
    }
    return new JsonFile(checkpoint.file(), settings.flat);
  }

  private void addGroup(String name, Pickled group) {
    String kind = name.equals("model") ? "arch" : name;
    put(kind, group.entries.getOrDefault("_name", group.get("_name")));
    add("", group);
    if (name.equals("tokenizer")) { // its languages, English by default, are not the model's
      for (String key : List.of("source_lang", "target_lang")) {
        flat.add("moses_" + key, flat.remove(key));
      }
    }
    for (String side : List.of("encoder", "decoder")) {
      add(side + "_", content(group.get(side)));
    }
  }

  private void add(String prefix, Pickled group) {
    group.entries.forEach((key, value) -> put(prefix + key, value));
  }

  private void put(String key, Object wrapped) {
    Object value = unwrapped(wrapped);
    if (value instanceof String text) {
      if (!text.equals("???") && !text.startsWith("${")) { // OmegaConf's gaps and references
        flat.addProperty(key, text);
      }
    } else if (value instanceof Number number) {
      flat.addProperty(key, number);
    } else if (value instanceof Boolean flag) {
      flat.addProperty(key, flag);
    } else if (value instanceof Pickled list && !list.items.isEmpty()) {
      flat.addProperty(key, "[...]"); // lists are only ever checked for being set
    }
  }

  /** OmegaConf wraps each value, and each group's entries. */
  private static Object unwrapped(Object value) {
    return value instanceof Pickled node && node.type.startsWith("omegaconf.")
        ? node.entries.getOrDefault("_val", node.get("_content"))
        : value;
  }

  private static Pickled content(Pickled group) {
    return unwrapped(group) instanceof Pickled content ? content : new Pickled(Pickled.NONE);
  }
}
