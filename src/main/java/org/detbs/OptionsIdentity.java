package org.detbs;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.NotSerializableException;
import java.io.ObjectOutputStream;
import java.io.OutputStream;
import java.lang.invoke.SerializedLambda;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Tells whether two calls have the same options, so that they may share a batch. It compares the
 * options' serialised forms, which no later option can be left out of.
 */
final class OptionsIdentity {
  private final DecodeOptions options;
  private byte @Nullable [] form; // made at the first need; empty if there is none

  OptionsIdentity(DecodeOptions options) {
    this.options = options;
  }

  @Override
  public boolean equals(@Nullable Object object) {
    return object instanceof OptionsIdentity other
        && (options.equals(other.options)
            || (form().length > 0 && Arrays.equals(form(), other.form())));
  }

  @Override
  public int hashCode() {
    return options.beamSize();
  }

  private synchronized byte[] form() {
    if (form == null) {
      ByteArrayOutputStream bytes = new ByteArrayOutputStream();
      try (ObjectOutputStream out = new WithoutKernels(bytes)) {
        out.writeObject(options);
        out.flush();
        form = bytes.toByteArray();
      } catch (IOException e) {
        form = new byte[0];
      }
    }
    return form;
  }

  /** Two kernels of a caller's own may be written alike, and yet differ. */
  private static final class WithoutKernels extends ObjectOutputStream {
    WithoutKernels(OutputStream out) throws IOException {
      super(out);
      enableReplaceObject(true);
    }

    @Override
    protected Object replaceObject(Object object) throws IOException {
      if (object instanceof Kernel || object instanceof SerializedLambda) {
        throw new NotSerializableException("a kernel");
      }
      return object;
    }
  }
}
