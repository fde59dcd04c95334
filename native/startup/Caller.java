import ai.djl.util.cuda.CudaUtils;
import java.nio.file.Path;
import java.util.List;
import org.detbs.Decoder;
import org.detbs.DecoderException;
import org.detbs.LoadOptions;

/** A program that asks the library for a GPU, and prints the answer. See check-startup. */
public final class Caller {
  private Caller() {}

  public static void main(String[] args) {
    System.setProperty("OPT_OUT_TRACKING", "true");
    if (List.of(args).contains("--djl-first")) {
      CudaUtils.getGpuCount();
    }
    LoadOptions options = LoadOptions.builder().device("cuda").build();
    try (Decoder decoder = Decoder.load(Path.of("models/demo"), options)) {
      System.out.println(decoder.description());
    } catch (DecoderException e) {
      System.out.println(e.getMessage());
    }
    System.out.println("DJL counts " + CudaUtils.getGpuCount() + " GPU");
  }
}
