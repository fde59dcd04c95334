import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import org.detbs.CustomModel;
import org.detbs.DecodeOptions;
import org.detbs.Decoder;

/** A model of one's own: it counts up from a digit to 9, in steps that are mostly small. */
public final class CountingModel implements CustomModel {
  private static final int END = 10;

  public static void main(String[] args) {
    try (Decoder decoder = Decoder.of(new CountingModel())) {
      decoder
          .decode(List.of("3"), DecodeOptions.defaults())
          .get(0)
          .hypotheses()
          .forEach(output -> System.out.println(output.text()));
    }
  }

  @Override
  public int vocabularySize() {
    return END + 1;
  }

  @Override
  public int endToken() {
    return END;
  }

  @Override
  public int[] encode(String text) {
    return Arrays.stream(text.split(" ", -1)).mapToInt(Integer::parseInt).toArray();
  }

  @Override
  public String decode(int[] tokens) {
    return Arrays.stream(tokens).mapToObj(Integer::toString).collect(Collectors.joining(" "));
  }

  @Override
  public float[][] nextTokenLogits(int[][] sources, int[][] prefixes) {
    float[][] logits = new float[prefixes.length][vocabularySize()];
    for (int row = 0; row < logits.length; row++) {
      int[] soFar = prefixes[row].length > 0 ? prefixes[row] : sources[row];
      int last = soFar[soFar.length - 1];
      for (int token = 0; token <= END; token++) {
        boolean allowed = token == END ? last == 9 : token > last;
        logits[row][token] = allowed ? last - token : Float.NEGATIVE_INFINITY;
      }
    }
    return logits;
  }
}
