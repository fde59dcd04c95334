package org.detbs.cuda;

import java.nio.ByteBuffer;
import java.util.List;
import org.detbs.scope.Scope;
import org.detbs.search.Beam;
import org.detbs.search.Pick;

/**
 * Every beam's strings and kernel tables, on the device for the whole batch (tables.cuh). There are
 * two copies: a step reads one, and its picks write the other.
 */
final class DeviceTables {
  private final Kernels kernels;
  private final Shape shape;
  private final double decay;
  private final DeviceBuffer[] copies;
  private final Transfer history;
  private final long sumBytes;
  private int current;

  /** Starts every beam as empty strings. */
  DeviceTables(Kernels kernels, Shape shape, double decay, Scope owner) {
    this.kernels = kernels;
    this.shape = shape;
    this.decay = decay;
    long planes = shape.orders() + (shape.orders() - 1) * (shape.longest() + 1L);
    sumBytes = shape.hypotheses() * shape.width() * planes * Double.BYTES;
    copies = new DeviceBuffer[] {new DeviceBuffer(owner), new DeviceBuffer(owner)};
    history = new Transfer(owner);
    for (DeviceBuffer copy : copies) {
      copy.reserve(sumBytes + shape.hypotheses() * (shape.longest() + 1) * Integer.BYTES);
    }
    copies[current].clear();
  }

  /** Returns struct TableStore. */
  Arguments struct() {
    long address = copies[current].address();
    return new Arguments()
        .pointer(address + sumBytes)
        .pointer(address)
        .int32(shape.width())
        .int32(shape.longest())
        .int32(shape.orders());
  }

  /** Queues advance.cu, given the device addresses of the beams' headers and of their picks. */
  void advance(long headers, int beams, long picks, int picksPerBeam) {
    Arguments arguments = new Arguments().struct(struct());
    current = 1 - current;
    arguments.struct(struct()).pointer(headers).pointer(picks).float64(decay).int32(picksPerBeam);
    kernels.launch(
        "advance_tables", beams, Kernels.blocksFor((long) picksPerBeam * picksPerBeam), arguments);
  }

  /** Builds the tables of beams that already have tokens, by replaying those tokens as picks. */
  void replay(List<Beam> beams, long headers) {
    int steps =
        beams.stream()
            .flatMap(b -> b.prefixes().stream())
            .mapToInt(p -> p.length())
            .max()
            .orElse(0);
    if (steps == 0) {
      return;
    }
    long stepBytes = shape.hypotheses() * Picks.BYTES;
    ByteBuffer picks = history.reserve(steps * stepBytes);
    for (int t = 0; t < steps; t++) {
      for (Beam beam : beams) {
        for (int parent = 0; parent < shape.width(); parent++) {
          if (parent < beam.size()) {
            int[] tokens = beam.get(parent).tokens();
            Picks.put(picks, parent, t < tokens.length ? tokens[t] : Pick.CARRIED);
          } else {
            Picks.put(picks, Picks.NONE, Pick.CARRIED);
          }
        }
      }
    }
    history.upload(steps * stepBytes);
    for (int t = 0; t < steps; t++) {
      advance(headers, beams.size(), history.address() + t * stepBytes, shape.width());
    }
  }
}
