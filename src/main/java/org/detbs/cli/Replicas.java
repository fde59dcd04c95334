package org.detbs.cli;

import java.util.ArrayList;
import java.util.List;
import org.detbs.Decoder;
import org.detbs.LoadOptions;
import picocli.CommandLine.ParameterException;

/** A decoder for each device that {@code --device} lists. They share {@code --threads}. */
record Replicas(List<Decoder> decoders) implements AutoCloseable {
  static Replicas load(ModelFlags model) {
    Replicas replicas = new Replicas(new ArrayList<>());
    try {
      for (LoadOptions options : options(model)) {
        replicas.decoders.add(Decoder.load(ModelFlags.resolve(model.model), options));
      }
      return replicas;
    } catch (RuntimeException e) {
      replicas.close();
      throw e;
    }
  }

  String description() {
    return String.join("; ", decoders.stream().map(Decoder::description).toList());
  }

  @Override
  public void close() {
    decoders.forEach(Decoder::close);
  }

  private static List<LoadOptions> options(ModelFlags model) {
    String listed = model.device;
    if (listed == null || !listed.contains(",")) {
      return List.of(model.options());
    }
    String[] devices = listed.split(",", -1);
    List<LoadOptions> all = new ArrayList<>();
    for (String device : devices) {
      model.device = device.strip();
      if (model.device.equals("auto")) {
        throw new ParameterException(
            model.command.commandLine(),
            "a list of devices names each one, so it cannot hold auto");
      }
      LoadOptions options = model.options();
      int share = (options.threads() + devices.length - 1 - all.size()) / devices.length;
      all.add(options.toBuilder().threads(Math.max(1, share)).build());
    }
    model.device = listed;
    return all;
  }
}
