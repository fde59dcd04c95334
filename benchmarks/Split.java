import com.google.gson.Gson;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.detbs.checkpoint.Checkpoints;
import org.detbs.text.BytePairs;
import org.detbs.text.MosesPieces;
import org.detbs.text.MosesWords;
import org.detbs.text.SentencePieces;
import org.detbs.text.Splitter;
import org.detbs.text.Tokenizer;
import org.detbs.text.TokenizerDefinition;
import org.detbs.text.TokenizerJson;

/** Runs the tokenisers for agreement.py: reads a JSON list of jobs, and writes their results. */
public final class Split {
  record Job(String kind, String file, String language, List<String> lines) {}

  record Result(List<String> pieces, String text) {}

  private Split() {}

  public static void main(String[] args) throws IOException {
    List<List<Result>> results = new ArrayList<>();
    for (Job job : new Gson().fromJson(Files.readString(Path.of(args[0])), Job[].class)) {
      results.add(
          switch (job.kind()) {
            case "model" -> byModel(job);
            case "json" -> byJson(job);
            default -> bySplitter(job);
          });
    }
    Files.writeString(Path.of(args[1]), new Gson().toJson(results));
  }

  private static List<Result> byModel(Job job) throws IOException {
    try (Tokenizer tokenizer = Checkpoints.read(Path.of(job.file())).tokenizer()) {
      return job.lines().stream()
          .map(tokenizer::encodeTarget)
          .map(
              ids ->
                  new Result(
                      Arrays.stream(ids).mapToObj(tokenizer::spelling).toList(),
                      tokenizer.decode(ids)))
          .toList();
    }
  }

  private static List<Result> byJson(Job job) throws IOException {
    Path file = Path.of(job.file());
    TokenizerDefinition definition = TokenizerDefinition.parse(Files.readString(file), file);
    try (TokenizerJson tokenizer = TokenizerJson.of(definition)) {
      return job.lines().stream()
          .map(tokenizer::encode)
          .map(
              ids ->
                  new Result(
                      Arrays.stream(ids).mapToObj(tokenizer::spelling).toList(),
                      tokenizer.decode(ids)))
          .toList();
    }
  }

  private static List<Result> bySplitter(Job job) throws IOException {
    try (Splitter splitter = splitter(job, Path.of(job.file()))) {
      return job.lines().stream()
          .map(splitter::split)
          .map(pieces -> new Result(pieces, splitter.join(pieces)))
          .toList();
    }
  }

  private static Splitter splitter(Job job, Path file) throws IOException {
    if (job.kind().equals("sentencepiece")) {
      return SentencePieces.of(Files.readAllBytes(file), file);
    }
    BytePairs pairs = new BytePairs(Files.readAllLines(file), false);
    return job.kind().equals("fsmt")
        ? MosesPieces.fsmt(job.language(), pairs, false)
        : MosesPieces.fairseq(new MosesWords(job.language(), true, true), pairs);
  }
}
