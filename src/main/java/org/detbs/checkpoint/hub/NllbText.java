package org.detbs.checkpoint.hub;

import static org.detbs.checkpoint.reader.FairseqDictionary.FIRST;
import static org.detbs.checkpoint.reader.FairseqDictionary.UNKNOWN;

import com.google.gson.JsonObject;
import com.google.gson.JsonParseException;
import com.google.gson.JsonParser;
import com.google.gson.stream.JsonReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.io.Tensors;
import org.detbs.checkpoint.reader.Splitters;
import org.detbs.text.MultilingualTokenizer;
import org.detbs.text.PieceModel;
import org.detbs.text.SentencePieces;
import org.detbs.text.Side;
import org.detbs.text.Splitter;

/**
 * NLLB's splitter and vocabulary. The published folders have a SentencePiece model; transformers 5
 * saves only its translation, tokenizer.json.
 */
final class NllbText {
  private NllbText() {}

  static Side read(HubFolder hub, int size, Splitters splitters) throws IOException {
    Path model = hub.file(Splitters.PIECE_MODEL);
    Path json = hub.file("tokenizer.json");
    List<String> tokens = new ArrayList<>(FIRST);
    Splitter splitter;
    if (Files.exists(model) || !Files.exists(json)) {
      byte[] bytes = ModelFiles.bytes(model);
      // The pieces start with <unk>, <s> and </s>.
      PieceModel.pieces(bytes, model).stream().skip(3).forEach(tokens::add);
      splitter = splitters.load(() -> SentencePieces.of(bytes, model));
    } else {
      JsonFile whole = JsonFile.read(json);
      tokens.addAll(pieces(whole.object("model")));
      splitter = splitters.load(() -> splitter(whole, tokens.subList(FIRST.size(), tokens.size())));
    }
    if (tokens.size() > size) {
      throw hub.config().refuse("the tokeniser has more tokens than \"vocab_size\"");
    }
    String[] spellings = Arrays.copyOf(tokens.toArray(String[]::new), size);
    Arrays.fill(spellings, tokens.size(), size, "<unk>");
    Map<Integer, String> added = added(hub, tokens.size());
    for (Map.Entry<Integer, String> token : added.entrySet()) {
      int id = token.getKey();
      if (id >= size || (id < tokens.size() && !spellings[id].equals(token.getValue()))) {
        throw new IOException(
            hub.folder() + ": the added token " + token.getValue() + " cannot have the id " + id);
      }
      spellings[id] = token.getValue();
    }
    if (added.values().stream().noneMatch(MultilingualTokenizer::isLanguage)) {
      throw new IOException(hub.folder() + " lists no languages; tokenizer.json should have them");
    }
    return new Side(splitter, M2m100Reader.vocabulary(spellings, UNKNOWN));
  }

  /** Returns the tokens that are not pieces, by id, from the most exact file that has them. */
  private static Map<Integer, String> added(HubFolder hub, int next) throws IOException {
    Map<Integer, String> added = new HashMap<>();
    JsonFile settings = hub.tokenizerSettings();
    if (Files.exists(hub.file("tokenizer.json"))) {
      for (JsonFile token : addedTokens(hub.file("tokenizer.json"))) {
        added.put(token.integer("id", 0, Tensors.MAX_SIZE), token.string("content"));
      }
    } else if (settings.has("added_tokens_decoder")) {
      JsonFile tokens = settings.object("added_tokens_decoder");
      for (String id : tokens.keys()) {
        if (!id.matches("[0-9]{1,8}")) {
          throw settings.refuse("an added token has the id '" + id + "'");
        }
        added.put(Integer.parseInt(id), tokens.object(id).string("content"));
      }
    } else {
      JsonFile special = JsonFile.read(hub.file("special_tokens_map.json"));
      for (String language : special.strings("additional_special_tokens")) {
        added.put(next + added.size(), language);
      }
    }
    return added;
  }

  /** Stops at the one entry that it wants, which comes early in a file of 17 MB. */
  private static List<JsonFile> addedTokens(Path file) throws IOException {
    JsonObject found = new JsonObject();
    ModelFiles.require(file);
    try (JsonReader in = new JsonReader(Files.newBufferedReader(file))) {
      in.beginObject();
      while (!in.nextName().equals("added_tokens")) {
        in.skipValue();
      }
      found.add("added_tokens", JsonParser.parseReader(in));
    } catch (IOException | JsonParseException | IllegalStateException e) {
      throw new IOException(file + " has no valid \"added_tokens\"; it may be cut off", e);
    }
    return new JsonFile(file, found).objects("added_tokens");
  }

  /** Returns the pieces in the order of their ids, which is also that of their merges. */
  private static List<String> pieces(JsonFile model) throws IOException {
    if (!model.string("type").equals("BPE")) {
      throw model.refuse("a tokeniser of the type '" + model.string("type") + "' is not supported");
    }
    model.refuseIfSet("byte_fallback", "ignore_merges");
    JsonFile ids = model.object("vocab");
    List<String> all = Arrays.asList(HubFolder.spellings(ids, ids.keys().size()));
    if (all.size() <= FIRST.size() || !all.subList(0, FIRST.size()).equals(FIRST)) {
      throw model.refuse("the vocabulary does not start with " + String.join(" ", FIRST));
    }
    return all.subList(FIRST.size(), all.size());
  }

  private static Splitter splitter(JsonFile tokenizer, List<String> pieces) throws IOException {
    List<JsonFile> steps = List.of();
    if (tokenizer.has("normalizer")) {
      JsonFile normalizer = tokenizer.object("normalizer");
      boolean several = normalizer.string("type").equals("Sequence");
      steps = several ? normalizer.objects("normalizers") : List.of(normalizer);
    }
    byte[] rules = new byte[0];
    boolean squeezesSpaces = false;
    for (JsonFile step : steps) {
      String type = step.string("type");
      if (type.equals("Precompiled")) {
        try {
          rules = Base64.getDecoder().decode(step.string("precompiled_charsmap", ""));
        } catch (IllegalArgumentException e) {
          throw new IOException(step.file() + ": \"precompiled_charsmap\" is damaged", e);
        }
      } else if (type.equals("Replace") && step.object("pattern").string("Regex").equals(" {2,}")) {
        squeezesSpaces = true;
      } else if (!type.equals("Strip")) {
        throw step.refuse("the normaliser '" + type + "' is not supported");
      }
    }
    return SentencePieces.of(PieceModel.bpe(pieces, rules, squeezesSpaces), tokenizer.file());
  }
}
