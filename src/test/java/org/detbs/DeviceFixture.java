package org.detbs;

import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.detbs.Fixtures.Recorded;

/** A tiny model with its first sentences, and the options that it needs, for tests on a device. */
record DeviceFixture(Path folder, List<Recorded> recorded) {
  private static final int SENTENCES = 3;

  static List<DeviceFixture> all() {
    return Fixtures.all().stream().map(DeviceFixture::of).toList();
  }

  static DeviceFixture of(Path folder) {
    return new DeviceFixture(folder, Fixtures.recorded(folder).stream().limit(SENTENCES).toList());
  }

  Decoder load(String device, Precision precision, LoadOptions.Selector selector) {
    LoadOptions.Builder options =
        LoadOptions.builder().device(device).precision(precision).selector(selector).threads(1);
    return Decoder.load(folder, options.pretokenized(recorded.get(0).pretokenized()).build());
  }

  DecodeOptions.Builder options() {
    DecodeOptions.Builder options = DecodeOptions.builder();
    Optional.ofNullable(recorded.get(0).sourceLanguage()).ifPresent(options::sourceLanguage);
    Optional.ofNullable(recorded.get(0).targetLanguage()).ifPresent(options::targetLanguage);
    return options;
  }

  List<String> sources() {
    return recorded.stream().map(Recorded::source).toList();
  }

  List<Score> score(Decoder decoder) {
    Recorded first = recorded.get(0);
    List<String> targets = recorded.stream().map(Recorded::target).toList();
    return decoder.score(sources(), targets, first.sourceLanguage(), first.targetLanguage());
  }

  @Override
  public String toString() {
    return folder.getFileName().toString();
  }
}
