package org.detbs.checkpoint.io;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PickleTest {
  @TempDir Path folder;

  private Pickled read(String pickle) throws IOException {
    try (Cursor in = new Cursor(Files.writeString(folder.resolve("p"), pickle, ISO_8859_1))) {
      return (Pickled) Unpickler.read(in).value();
    }
  }

  @ParameterizedTest
  @CsvSource({"os, system", "builtins, eval", "torch, load", "fairseq.utils, import_user_module"})
  void aCallableThatIsNoDataIsRefusedByName(String module, String name) {
    String byLines = "c" + module + "\n" + name + "\n)R.";
    String byStack =
        "U" + (char) module.length() + module + "U" + (char) name.length() + name + "\u0093)R.";
    for (String pickle : new String[] {byLines, byStack}) {
      assertThatIOException()
          .isThrownBy(() -> read(pickle))
          .withMessageContainingAll(module + "." + name, "nothing in it was run");
    }
  }

  @Test
  void aLengthIsHeldAgainstTheFileBeforeMemoryIsTaken() {
    assertThatIOException()
        .isThrownBy(() -> read("X\u00ff\u00ff\u00ff\u007fabc."))
        .withMessageContaining("cut off");
  }

  @Test
  void aValueThatHoldsItselfCanBeAKey() throws IOException {
    assertThat(read("}]q\1h\1aK\1sU\1aK\2s.").entries).isEqualTo(Map.of("a", 2L));
  }

  @Test
  void anOrderedDictionaryOfPython2IsRead() throws IOException {
    Pickled dictionary = read("ccollections\nOrderedDict\n]](U\1a\u008a\2\0\u0080ea\u0085R.");
    assertThat(dictionary.entries).isEqualTo(Map.of("a", -32768L));
  }

  @ParameterizedTest
  @CsvSource({"0, 0, 0", "1, 3, 1", "-1, 3, 1", "0, -3, 1", "0, 4611686018427387904, 1"})
  void aViewMayNeitherLeaveItsStorageNorBeLargerThanIt(long offset, long down, long across) {
    TensorView view = new TensorView("t", offset, new long[] {2, 3}, new long[] {down, across});
    assertThatIOException()
        .isThrownBy(() -> view.open(folder, new Span(0, 24), ElementType.F32, 2, 3))
        .withMessageContaining("does not fit its data");
  }

  @Test
  void aViewFollowsItsOffsetAndStrides() throws IOException {
    ByteBuffer bytes = ByteBuffer.allocate(28).order(ByteOrder.LITTLE_ENDIAN);
    bytes.asFloatBuffer().put(new float[] {0, 1, 2, 3, 4, 5, 6});
    Path file = Files.write(folder.resolve("storage"), bytes.array());
    TensorView view = new TensorView("t", 1, new long[] {2, 3}, new long[] {1, 2});

    assertThat(view.open(file, new Span(0, 28), ElementType.F32, 2, 3).toArray())
        .containsExactly(1, 3, 5, 2, 4, 6);
  }
}
