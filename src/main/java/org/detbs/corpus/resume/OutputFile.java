package org.detbs.corpus.resume;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.zip.CRC32C;
import org.detbs.corpus.Sink;
import org.detbs.corpus.Tally;
import org.detbs.corpus.input.Compression;
import org.detbs.corpus.input.Input;
import org.detbs.corpus.input.InputException;

/**
 * An output that survives a crash at any moment. A window reaches the disk before the state that
 * counts it, so the state never claims too much, and resuming cuts off whatever lies beyond it.
 */
public final class OutputFile implements Sink {
  /** What to do with a file that is there already. */
  public enum IfExists {
    REFUSE,
    RESUME,
    OVERWRITE
  }

  private final Path path;
  private final FileChannel channel; // the only one: closing another would release the lock
  private final CRC32C crc = new CRC32C();
  private ResumeState state;

  private OutputFile(Path path, FileChannel channel, ResumeState state) {
    this.path = path;
    this.channel = channel;
    this.state = state;
  }

  /** Returns the output and the files that keep its state. */
  public static List<Path> files(Path output) {
    return List.of(output, unfinished(output), finished(output), draft(output));
  }

  /**
   * Returns the names under {@code recipe.given}, if resuming this output would go on from a state
   * of format version 1.
   */
  public static Optional<Set<String>> givenInVersion1(Path output) throws IOException {
    Path file = Files.exists(unfinished(output)) ? unfinished(output) : finished(output);
    if (!Files.exists(file) || !Files.exists(output) || Files.size(output) == 0) {
      return Optional.empty();
    }
    return Optional.of(ResumeState.read(file))
        .filter(state -> state.version() == 1)
        .map(state -> state.recipe().given().keySet());
  }

  /** Refuses a path that cannot be the output. It is called early, before the model loads. */
  public static void check(Path path, IfExists ifExists, List<Input> inputs) throws IOException {
    if (Files.isDirectory(path)) {
      throw new InputException("cannot write " + path + ": it is a folder; name a file in it");
    }
    if (!Files.isDirectory(path.toAbsolutePath().resolveSibling("."))) {
      throw new InputException(
          "cannot write " + path + ": its folder does not exist; make it first");
    }
    for (Input input : inputs) {
      for (Path file : files(path)) {
        input.requireNot(file);
      }
    }
    if (ifExists == IfExists.REFUSE && Files.exists(path)) {
      throw exists(path);
    }
  }

  /** Opens and locks a file. If it is refused, nothing in it has changed. */
  public static OutputFile open(Path path, IfExists ifExists, RunSettings recipe, int windowLines)
      throws IOException {
    ResumeState fresh = new ResumeState(ResumeState.VERSION, recipe, windowLines, Tally.NONE, 0, 0);
    OutputFile file = new OutputFile(path, channel(path, ifExists), fresh);
    try {
      file.lock();
      // An empty file may be from a run that died before it wrote its first state.
      if (ifExists == IfExists.RESUME && file.channel.size() > 0) {
        file.resume(recipe);
      } else {
        file.start();
      }
      return file;
    } catch (IOException | RuntimeException e) {
      file.close();
      throw e;
    }
  }

  /** Returns the device, precision and threads with which this output was started. */
  public String hardware() {
    return state.recipe().hardware();
  }

  @Override
  public Compression compression() {
    return Compression.of(path);
  }

  @Override
  public int windowLines() {
    return state.windowLines();
  }

  @Override
  public Tally tally() {
    return state.tally();
  }

  @Override
  public void write(byte[] window, Tally tally) throws IOException {
    if (tally.lines() == 0 && state.bytes() > 0) {
      return; // An empty input's output is there already.
    }
    try {
      for (ByteBuffer bytes = ByteBuffer.wrap(window); bytes.hasRemaining(); ) {
        channel.write(bytes, state.bytes() + bytes.position());
      }
      channel.force(false);
      crc.update(window);
      ResumeState next = state.after(tally, state.bytes() + window.length, crc.getValue());
      next.write(unfinished(path), draft(path));
      state = next;
    } catch (IOException e) {
      channel.truncate(state.bytes()); // Leave whole records only.
      throw new IOException(
          path + ": " + e.getMessage() + "; it holds the first " + tally().lines() + " lines", e);
    }
  }

  /** Renames the state to a hidden file, by which --resume can tell that the run is finished. */
  @Override
  public void finish() throws IOException {
    if (Files.exists(unfinished(path))) {
      Files.move(unfinished(path), finished(path), ATOMIC_MOVE);
    }
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }

  private void lock() throws IOException {
    boolean locked;
    try {
      locked = channel.tryLock() != null;
    } catch (OverlappingFileLockException e) {
      locked = false;
    }
    if (!locked) {
      throw new InputException(
          "another run is writing " + path + "; wait for it, or name another output");
    }
  }

  private void start() throws IOException {
    if (channel.size() > 0) {
      channel.truncate(0).force(true);
    }
    Files.deleteIfExists(finished(path));
    state.write(unfinished(path), draft(path));
    // Sync the folder, so that a power cut cannot lose the state's file. Later states need no
    // such care: if their renaming is lost, the run resumes from an earlier one.
    if (path.getFileSystem().supportedFileAttributeViews().contains("posix")) {
      try (FileChannel folder = FileChannel.open(path.toAbsolutePath().getParent())) {
        folder.force(true);
      }
    }
  }

  private void resume(RunSettings recipe) throws IOException {
    boolean isFinished = !Files.exists(unfinished(path));
    if (isFinished && !Files.exists(finished(path))) {
      throw cannotResume("there is no " + unfinished(path));
    }
    state = ResumeState.read(isFinished ? finished(path) : unfinished(path));
    List<String> changes = recipe.changesFrom(state.recipe());
    if (!changes.isEmpty()) {
      throw cannotResume(String.join("; ", changes));
    }
    if (!startsAsRecorded() || (isFinished && channel.size() != state.bytes())) {
      throw cannotResume("it has been changed since it was written");
    }
    channel.truncate(state.bytes());
  }

  private boolean startsAsRecorded() throws IOException {
    ByteBuffer buffer = ByteBuffer.allocate(1 << 16);
    for (long at = 0; at < state.bytes(); at += buffer.limit()) {
      buffer.clear().limit((int) Math.min(buffer.capacity(), state.bytes() - at));
      if (channel.read(buffer, at) < 0) {
        return false;
      }
      crc.update(buffer.flip());
    }
    return crc.getValue() == state.crc();
  }

  private InputException cannotResume(String cause) {
    return new InputException(
        "cannot resume " + path + ": " + cause + "; --overwrite in place of --resume starts again");
  }

  private static FileChannel channel(Path path, IfExists ifExists) throws IOException {
    try {
      return FileChannel.open(path, READ, WRITE, ifExists == IfExists.REFUSE ? CREATE_NEW : CREATE);
    } catch (FileAlreadyExistsException e) {
      throw exists(path);
    } catch (FileSystemException e) {
      throw InputException.unwritable(path, e);
    }
  }

  private static InputException exists(Path path) {
    return new InputException(
        Files.exists(unfinished(path))
            ? path + " exists, from a run that has not finished; add --resume or --overwrite"
            : path + " exists; add --overwrite, or name another output");
  }

  private static Path unfinished(Path output) {
    return output.resolveSibling(output.getFileName() + ".resume");
  }

  private static Path finished(Path output) {
    return output.resolveSibling("." + output.getFileName() + ".done");
  }

  private static Path draft(Path output) {
    return output.resolveSibling("." + output.getFileName() + ".resume.new");
  }
}
