import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.detbs.DecodeOptions;
import org.detbs.Decoder;
import org.detbs.Translation;

/**
 * Several threads that share a decoder, each sending one sentence at a time. It is a program for
 * turns.py, which times what lies between its two lines of output.
 *
 * <p>Arguments: the model, a file of sentences, how many of them, k, the output length, the
 * threads.
 */
public final class Callers {
  private Callers() {}

  public static void main(String[] args) throws Exception {
    List<String> sentences =
        Files.readAllLines(Path.of(args[1])).subList(0, Integer.parseInt(args[2]));
    int length = Integer.parseInt(args[4]);
    int callers = Integer.parseInt(args[5]);
    DecodeOptions options =
        DecodeOptions.builder()
            .beamSize(Integer.parseInt(args[3]))
            .maxLength(length)
            .minLength(length)
            .build();
    ExecutorService threads = Executors.newFixedThreadPool(callers);
    try (Decoder decoder = Decoder.load(Path.of(args[0]))) {
      List<Callable<Translation>> calls =
          sentences.stream()
              .<Callable<Translation>>map(
                  sentence -> () -> decoder.decode(List.of(sentence), options).get(0))
              .toList();
      threads.invokeAll(calls.subList(0, 8));
      System.out.println("timing " + callers + " callers");
      for (Future<Translation> result : threads.invokeAll(calls)) {
        if (result.get().error() != null) {
          throw new IllegalStateException(result.get().error());
        }
      }
      System.out.println("{}");
    } finally {
      threads.shutdown();
    }
  }
}
