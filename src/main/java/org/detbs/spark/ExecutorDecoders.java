package org.detbs.spark;

import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.commons.lang3.SerializationUtils;
import org.apache.spark.TaskContext;
import org.apache.spark.resource.ResourceInformation;
import org.detbs.Decoder;
import org.detbs.LoadOptions;
import org.detbs.checkpoint.ModelLayout;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** An executor's decoders, which its tasks share. They stay loaded until its process ends. */
final class ExecutorDecoders {
  private static final Logger LOG = LoggerFactory.getLogger(ExecutorDecoders.class);
  private static final Map<Key, Decoder> LOADED = new ConcurrentHashMap<>();

  /** {@code options} are serialised, since they have no {@code equals}. */
  private record Key(String model, @Nullable String reverse, ByteBuffer options) {}

  private ExecutorDecoders() {}

  /** Returns the decoder for the device and the cores that Spark gave this task's executor. */
  static Decoder forTask(
      TaskContext task, ShippedModel model, @Nullable ShippedModel reverse, LoadOptions asked) {
    LoadOptions options = assigned(asked, task.resourcesJMap(), GrantedCores.ofThisExecutor());
    ByteBuffer serialised = ByteBuffer.wrap(SerializationUtils.serialize(options));
    return LOADED.computeIfAbsent(
        new Key(model.name(), reverse == null ? null : reverse.name(), serialised),
        key -> load(model, reverse, options));
  }

  /** Limits the options to the GPU that Spark assigned to a task, and to its executor's cores. */
  static LoadOptions assigned(
      LoadOptions asked, Map<String, ResourceInformation> resources, int cores) {
    LoadOptions.Builder options = asked.toBuilder().threads(Math.min(asked.threads(), cores));
    ResourceInformation gpus = resources.get("gpu");
    if (gpus == null || gpus.addresses().length == 0 || asked.device().equals("cpu")) {
      return options.build();
    }
    String address = gpus.addresses()[0];
    if (!address.matches("\\d+")) {
      throw new IllegalArgumentException(
          ("Spark assigned this task the GPU '" + address + "'; the discovery script must list")
              + " GPUs by their index, as nvidia-smi --query-gpu=index does");
    }
    String device = "cuda:" + address;
    if (asked.device().startsWith("cuda:") && !asked.device().equals(device)) {
      throw new IllegalArgumentException(
          "Spark assigned this task " + device + ", not " + asked.device() + "; ask for cuda");
    }
    return options.device(device).build();
  }

  /** Loads the executor's copies in place of the driver's paths. */
  private static Decoder load(
      ShippedModel model, @Nullable ShippedModel reverse, LoadOptions options) {
    Path folder = ModelCopies.of(model);
    LoadOptions.Builder here = options.toBuilder();
    if (model.adapter() != null) {
      here.adapter(folder.resolve(model.adapter()));
    }
    if (reverse != null) {
      here.reverseModel(ModelLayout.modelIn(ModelCopies.of(reverse), reverse.model()));
    }
    Decoder decoder = Decoder.load(ModelLayout.modelIn(folder, model.model()), here.build());
    LOG.info("loaded {} on {}", model.name(), decoder.description());
    return decoder;
  }
}
