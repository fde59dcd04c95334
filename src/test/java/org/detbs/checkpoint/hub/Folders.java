package org.detbs.checkpoint.hub;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.detbs.Fixtures;
import org.detbs.Fixtures.Recorded;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.text.Languages;

/** Copies of the fixtures, for tests to change. */
public final class Folders {
  private Folders() {}

  public static Path copy(String fixture, Path into) throws IOException {
    return Fixtures.copy(Fixtures.FOLDER.resolve(fixture), Files.createDirectories(into));
  }

  /** Sets entries of a JSON file, which need not exist. They are in Gson's lenient syntax. */
  public static void set(Path file, String entries) throws IOException {
    JsonObject json = JsonFile.readIfPresent(file).json();
    JsonParser.parseString("{" + entries + "}").getAsJsonObject().asMap().forEach(json::add);
    Files.writeString(file, json.toString());
  }

  public static Recorded sample(String fixture) {
    return Fixtures.recorded(Fixtures.FOLDER.resolve(fixture)).get(0);
  }

  public static Languages languages(String fixture) {
    return new Languages(sample(fixture).sourceLanguage(), sample(fixture).targetLanguage());
  }
}
