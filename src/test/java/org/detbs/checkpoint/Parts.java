package org.detbs.checkpoint;

import java.io.IOException;
import java.lang.reflect.RecordComponent;
import java.nio.FloatBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.detbs.network.Network;
import org.detbs.network.Weight;

/** Reads all of a network, so that two can be compared. */
final class Parts {
  private Parts() {}

  /** Returns a network's settings and the values of its weights, in a fixed order. */
  static List<Object> of(Network network) throws IOException {
    List<Object> parts = new ArrayList<>();
    collect(network, parts);
    return parts;
  }

  private static void collect(Object part, List<Object> into) throws IOException {
    if (part instanceof Weight weight) {
      into.add(FloatBuffer.wrap(weight.toArray()));
    } else if (part instanceof List<?> parts) {
      for (Object each : parts) {
        collect(each, into);
      }
    } else if (part instanceof Optional<?> optional) {
      collect(optional.stream().toList(), into);
    } else if (part instanceof Record) {
      for (RecordComponent component : part.getClass().getRecordComponents()) {
        try {
          collect(component.getAccessor().invoke(part), into);
        } catch (ReflectiveOperationException e) {
          throw new LinkageError(component.getName(), e);
        }
      }
    } else {
      into.add(part);
    }
  }
}
