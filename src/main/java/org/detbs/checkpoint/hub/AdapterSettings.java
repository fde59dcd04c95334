package org.detbs.checkpoint.hub;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Set;
import java.util.regex.PatternSyntaxException;
import org.detbs.checkpoint.io.JsonFile;

/** peft's adapter_config.json, for plain LoRA. Any other kind of adapter is refused by name. */
record AdapterSettings(JsonFile config) {
  /**
   * The settings that turn on a variant of LoRA. peft keeps adding variants, nearly all under names
   * of the first two forms.
   */
  private static final String VARIANT =
      "use_.*|.*_config|alora_invocation_tokens|layer_replication|target_parameters"
          + "|trainable_token_indices|lora_bias";

  /** Those among them that are honoured, or that bear only on training. */
  private static final Set<String> HARMLESS = Set.of("use_rslora", "eva_config", "runtime_config");

  /** The other ways to initialise an adapter, such as PiSSA, also change the base's weights. */
  private static final Set<String> PLAIN_STARTS =
      Set.of("true", "false", "gaussian", "eva", "orthogonal");

  static AdapterSettings read(Path file) throws IOException {
    JsonFile config = JsonFile.read(file);
    if (!config.has("peft_type")) {
      throw config.refuse("it has no \"peft_type\"; only peft's LoRA adapters are supported");
    }
    String type = config.string("peft_type");
    if (!type.equals("LORA")) {
      throw config.refuse("an adapter of the type " + type + " is not supported; LORA is");
    }
    String unmerged =
        " is not supported; merge it with peft's merge_and_unload, and save the model";
    if (config.flag("use_dora", false)) {
      throw config.refuse("a DoRA adapter (\"use_dora\")" + unmerged);
    }
    String key = "init_lora_weights";
    String start = config.has(key) ? config.json().get(key).toString().replace("\"", "") : "true";
    if (!PLAIN_STARTS.contains(start)) {
      throw config.refuse("an adapter whose \"" + key + "\" is " + start + unmerged);
    }
    for (String setting : config.keys()) {
      if (setting.matches(VARIANT) && !HARMLESS.contains(setting)) {
        config.refuseIfSet(setting);
      }
    }
    return new AdapterSettings(config);
  }

  /** Returns the factor of a module's low-rank update. */
  double scale(String module, int rank) throws IOException {
    int expected = (int) setting("r", "rank_pattern", module);
    if (rank != expected) {
      throw config.refuse(
          "it gives " + module + " the rank " + expected + ", but that has " + rank);
    }
    double alpha = setting("lora_alpha", "alpha_pattern", module);
    return alpha / (config.flag("use_rslora", false) ? Math.sqrt(rank) : rank);
  }

  /** Returns whether a module was trained as a copy, which the tensors tied to it do not follow. */
  boolean isUntiedCopy(String module) throws IOException {
    return !config.flag("ensure_weight_tying", false)
        && config.strings("modules_to_save").stream().anyMatch(module::endsWith);
  }

  /** A module takes the value of the first pattern that matches the end of its name, if any. */
  private double setting(String key, String patternsKey, String module) throws IOException {
    double usual = config.number(key, 8);
    if (config.has(patternsKey)) {
      JsonFile patterns = config.object(patternsKey);
      for (String pattern : patterns.keys()) {
        try {
          if (module.matches("(.*\\.)?(" + pattern + ")")) {
            return patterns.number(pattern, usual);
          }
        } catch (PatternSyntaxException e) {
          throw config.refuse("\"" + patternsKey + "\" holds the bad pattern " + pattern);
        }
      }
    }
    return usual;
  }
}
