package org.detbs.checkpoint.hub;

import java.io.IOException;
import java.nio.file.Path;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.detbs.checkpoint.io.JsonFile;
import org.detbs.checkpoint.io.ModelFiles;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.checkpoint.reader.SpecialTokens;
import org.detbs.checkpoint.reader.Splitters;
import org.detbs.network.Transformer;
import org.detbs.prompt.ChatTemplate;
import org.detbs.prompt.PromptTokenizer;
import org.detbs.text.AddedToken;
import org.detbs.text.PieceModelJson;
import org.detbs.text.TokenizerDefinition;
import org.detbs.text.TokenizerJson;
import org.jspecify.annotations.Nullable;

/** Reads a decoder-only model: its network, its tokeniser, its end tokens and its chat template. */
record LanguageModelReader(LanguageModelKind kind) implements Families.Reader {
  private static final String PIECE_MODEL = "tokenizer.model";
  private static final String TEMPLATE = "chat_template.jinja";
  private static final String PROCESSOR_TEMPLATE = "chat_template.json";
  private static final String TEMPLATE_KEY = "chat_template";
  private static final List<String> TOKEN_ROLES =
      List.of("bos_token", "eos_token", "unk_token", "pad_token");

  static Families.Family family(LanguageModelKind kind) {
    return new Families.Family(
        new LanguageModelReader(kind),
        (files, pretokenized) ->
            List.of(
                files.has(TokenizerFiles.JSON) ? TokenizerFiles.JSON : PIECE_MODEL,
                files.has(TEMPLATE) || files.settings().has(TEMPLATE_KEY)
                    ? TEMPLATE
                    : PROCESSOR_TEMPLATE));
  }

  @Override
  public Checkpoint read(HubFolder hub, Splitters splitters) throws IOException {
    if (splitters.isPretokenized()) {
      throw hub.config()
          .refuse("a language model reads a prompt, which is text; leave out --pretokenized");
    }
    Transformer network = LanguageModelNetwork.read(hub, kind);
    int size = network.output().weight().rows();
    TokenizerFiles files = hub.tokenizerFiles();
    TokenizerDefinition definition = definition(files);
    if (definition.spellings().size() > size + spareTokens(definition)) {
      throw ModelFiles.otherSize(
          definition.file(), definition.spellings().size(), hub.tensors().file(), size);
    }
    GenerationSettings generation = hub.generation(size);
    generation.holding("forced_bos_token_id").refuseIfSet("forced_bos_token_id");
    int[] ends = endTokens(generation, files, definition);
    SpecialTokens tokens = generation.specialTokens(ends[0], ends[0], -1, definition.unknown());
    ChatTemplate chat = chatTemplate(files);
    return new Checkpoint(
        network,
        tokens,
        new PromptTokenizer(TokenizerJson.of(definition), definition.before(), ends, chat));
  }

  /**
   * Gemma 3's tokeniser ends in a special token for images, which its text models have no row for.
   */
  private static int spareTokens(TokenizerDefinition definition) {
    List<AddedToken> added = definition.added();
    int last = definition.spellings().size() - 1;
    return added.stream().anyMatch(token -> token.id() == last && token.special()) ? 1 : 0;
  }

  private static TokenizerDefinition definition(TokenizerFiles files) throws IOException {
    if (files.has(TokenizerFiles.JSON)) {
      return files.definition();
    } else if (!files.has(PIECE_MODEL)) {
      throw new IOException(
          files.file(TokenizerFiles.JSON) + " is missing; download it with the model");
    }
    Path file = files.file(PIECE_MODEL);
    JsonFile settings = files.settings();
    String start = settings.flag("add_bos_token", true) ? files.named("bos_token", "<s>") : null;
    String json =
        PieceModelJson.of(ModelFiles.bytes(file), file, start, settings.flag("legacy", false));
    return files.completed(TokenizerDefinition.parse(json, file), List.of());
  }

  /** Returns the tokens that end an output, with the tokeniser's own first if it is among them. */
  private static int[] endTokens(
      GenerationSettings generation, TokenizerFiles files, TokenizerDefinition definition)
      throws IOException {
    int[] listed = generation.tokens("eos_token_id");
    int own = definition.spellings().indexOf(files.named("eos_token", "</s>"));
    boolean first =
        own >= 0
            && own <= generation.lastToken()
            && (listed.length == 0 || Arrays.stream(listed).anyMatch(token -> token == own));
    if (listed.length == 0 && !first) {
      throw generation.config().refuse("\"eos_token_id\" is missing, so no output could end");
    }
    return IntStream.concat(first ? IntStream.of(own) : IntStream.empty(), Arrays.stream(listed))
        .distinct()
        .toArray();
  }

  /** Takes the template from where transformers looks first: its own file, then the settings. */
  private static @Nullable ChatTemplate chatTemplate(TokenizerFiles files) throws IOException {
    boolean ownFile = files.has(TEMPLATE);
    JsonFile holder =
        ownFile || files.settings().has(TEMPLATE_KEY)
            ? files.settings()
            : JsonFile.readIfPresent(files.file(PROCESSOR_TEMPLATE));
    String source = ownFile ? ModelFiles.text(files.file(TEMPLATE)) : defaultTemplate(holder);
    if (source == null) {
      return null;
    }
    Map<String, String> tokens = new HashMap<>();
    for (String role : TOKEN_ROLES) {
      tokens.put(role, files.named(role, ""));
    }
    return new ChatTemplate(
        ownFile ? files.file(TEMPLATE) : holder.file(),
        source,
        tokens,
        LocalDateTime.now(ZoneId.systemDefault()));
  }

  /** The setting is one template, or a list of named ones. */
  private static @Nullable String defaultTemplate(JsonFile holder) throws IOException {
    if (!holder.has(TEMPLATE_KEY) || !holder.json().get(TEMPLATE_KEY).isJsonArray()) {
      return holder.stringOrNull(TEMPLATE_KEY);
    }
    for (JsonFile named : holder.objects(TEMPLATE_KEY)) {
      if (named.string("name").equals("default")) {
        return named.string("template");
      }
    }
    return null;
  }
}
