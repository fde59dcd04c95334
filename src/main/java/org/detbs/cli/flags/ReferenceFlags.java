package org.detbs.cli.flags;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.detbs.cli.progress.Console;
import org.detbs.corpus.input.Input;
import org.detbs.corpus.input.InputException;
import org.detbs.eval.AcceptedList;
import org.detbs.eval.BleuTokenizer;
import org.detbs.eval.Evaluator;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** The flags that say what outputs are measured against, and how they are split into words. */
public final class ReferenceFlags {
  @Spec(Spec.Target.MIXEE)
  CommandSpec command;

  @Option(
      names = {"-r", "--reference"},
      paramLabel = "FILE",
      description = "Reference translations, line by line. Repeat it for several.")
  List<Path> files = List.of();

  @Option(
      names = "--accepted",
      paramLabel = "FILE",
      description =
          "Lists of accepted translations in STAPLE's format, in place of --reference or beside"
              + " it (default: none).")
  @Nullable Path accepted;

  @Option(
      names = "--tokenizer",
      paramLabel = "NAME",
      description = "sacreBLEU's tokeniser: 13a (default), intl, zh, char or none.")
  String tokenizer = BleuTokenizer.V13A.id();

  boolean hasAcceptedLists() {
    return accepted != null;
  }

  /** Returns the files of references, and after them the accepted lists if there are any. */
  public List<Input> inputs(EncodingFlag encoding, Console console) {
    if (files.isEmpty() && accepted == null) {
      throw new ParameterException(
          command.commandLine(), "Missing required option: '--reference=FILE', or --accepted");
    }
    return Stream.concat(files.stream(), Stream.ofNullable(accepted))
        .map(file -> encoding.sentences(file, console))
        .toList();
  }

  /** Reads the {@link #inputs}, and warns if the tokeniser cannot find their words. */
  public Evaluator read(List<Input> inputs, Console console) {
    BleuTokenizer words = tokenizer();
    List<List<String>> references = references(inputs.subList(0, files.size()));
    List<AcceptedList> lists = List.of();
    if (accepted != null) {
      Input input = inputs.get(files.size());
      lists = acceptedLists(input);
      requireCount(input, lists.size(), files.isEmpty() ? lists.size() : references.size());
    }
    Evaluator evaluator = new Evaluator(references, lists, words);
    if (words == BleuTokenizer.V13A) {
      BleuTokenizer.forUnspaced(evaluator.references().stream().flatMap(List::stream).toList())
          .ifPresent(
              right ->
                  console.say(
                      "warning: the references are written without spaces, so BLEU and diversity"
                          + (" mean little with the tokeniser 13a; add --tokenizer "
                              + right.id())));
    }
    return evaluator;
  }

  /** Refuses a file that has another number of sentences than the references have. */
  public void requireCount(Input other, int count, int references) {
    if (count != references) {
      throw new InputException(
          (other.name() + " has " + count + " sentences, but ")
              + (files.isEmpty() ? accepted : files.get(0))
              + (" has " + references + "; they must match one by one"));
    }
  }

  /**
   * Warns if accepted lists seem to be in another order than the sentences, since they are paired
   * by position.
   *
   * @param sources for each sentence its text, or an empty one if that is not known
   */
  public static void warnOfOtherPrompts(
      Evaluator evaluator, List<String> sources, Console console) {
    List<AcceptedList> lists = evaluator.accepted();
    for (int i = 0; i < lists.size(); i++) {
      if (!sources.get(i).isEmpty() && !lists.get(i).isFor(sources.get(i))) {
        console.say(
            ("warning: sentence " + (i + 1) + " is '" + sources.get(i) + "', but its accepted list")
                + (" is for '" + lists.get(i).prompt() + "'; they must be in the same order"));
        return;
      }
    }
  }

  private BleuTokenizer tokenizer() {
    try {
      return BleuTokenizer.named(tokenizer);
    } catch (IllegalArgumentException e) {
      throw new ParameterException(command.commandLine(), "--tokenizer: " + e.getMessage(), e);
    }
  }

  /** Returns, for each sentence, its references. */
  private List<List<String>> references(List<Input> inputs) {
    List<List<String>> bySentence = new ArrayList<>();
    for (Input input : inputs) {
      List<String> lines = input.readAll();
      if (bySentence.isEmpty()) {
        lines.forEach(line -> bySentence.add(new ArrayList<>()));
      }
      if (lines.stream().allMatch(String::isBlank)) {
        throw new InputException(input.name() + " holds no references; it needs one on each line");
      }
      requireCount(input, lines.size(), bySentence.size());
      for (int i = 0; i < lines.size(); i++) {
        bySentence.get(i).add(lines.get(i));
      }
    }
    return bySentence;
  }

  private static List<AcceptedList> acceptedLists(Input input) {
    try {
      return AcceptedList.read(input.readAll());
    } catch (IllegalArgumentException e) {
      throw new InputException(input.name() + ": " + e.getMessage(), e);
    }
  }
}
