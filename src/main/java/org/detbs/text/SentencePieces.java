package org.detbs.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import ai.djl.engine.EngineException;
import ai.djl.sentencepiece.SpTokenizer;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.regex.Pattern;

/** A SentencePiece model, run by Google's library through DJL's binding. */
public final class SentencePieces implements Splitter {
  private static final char SPACE = '\u2581';
  private static final Pattern BYTE = Pattern.compile("<0x[0-9A-F]{2}>");

  static {
    // Otherwise DJL reports its use to a cloud metadata address.
    System.setProperty("OPT_OUT_TRACKING", "true");
  }

  private final SpTokenizer model;
  private final AtomicBoolean closed = new AtomicBoolean(); // the binding would free twice

  private SentencePieces(SpTokenizer model) {
    this.model = model;
  }

  /** Takes a serialised model, and the file to name in errors. */
  public static SentencePieces of(byte[] model, Path file) throws IOException {
    PieceModel.check(model, file);
    try {
      return new SentencePieces(new SpTokenizer(model));
    } catch (EngineException e) {
      throw new IOException(PieceModel.notAModel(file), e);
    } catch (IllegalStateException | LinkageError e) {
      throw new IOException(
          "SentencePiece's library cannot be unpacked and loaded ("
              + (e.getCause() == null ? e : e.getCause())
              + "); set DJL_CACHE_DIR to a folder that can be written and can hold programs",
          e);
    }
  }

  @Override
  public List<String> split(String text) {
    return model.tokenize(text);
  }

  /** Joins pieces here, because the binding's decoder garbles characters beyond U+FFFF. */
  @Override
  public String join(List<String> pieces) {
    String joined = String.join("", pieces);
    if (!joined.contains("<0x")) {
      return joined.replace(SPACE, ' ').strip();
    }
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    for (String piece : pieces) {
      if (piece.startsWith("<0x") && BYTE.matcher(piece).matches()) {
        bytes.write(Integer.parseInt(piece, 3, 5, 16));
      } else {
        bytes.writeBytes(piece.replace(SPACE, ' ').getBytes(UTF_8));
      }
    }
    return bytes.toString(UTF_8).strip();
  }

  @Override
  public void close() {
    if (!closed.getAndSet(true)) {
      model.close();
    }
  }
}
