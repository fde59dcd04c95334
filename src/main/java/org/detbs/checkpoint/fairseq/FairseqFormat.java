package org.detbs.checkpoint.fairseq;

import static org.detbs.checkpoint.reader.FairseqDictionary.END;
import static org.detbs.checkpoint.reader.FairseqDictionary.PAD;
import static org.detbs.checkpoint.reader.FairseqDictionary.UNKNOWN;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.detbs.checkpoint.reader.Checkpoint;
import org.detbs.checkpoint.reader.ModelFormat;
import org.detbs.checkpoint.reader.ReadOptions;
import org.detbs.checkpoint.reader.SpecialTokens;
import org.detbs.checkpoint.reader.Splitters;
import org.detbs.network.Ensemble;
import org.detbs.network.Network;
import org.detbs.text.PairTokenizer;
import org.detbs.text.Side;

/** fairseq's checkpoints: a {@code .pt} file, several as an ensemble, or a folder of them. */
public final class FairseqFormat implements ModelFormat {
  @Override
  public String mark() {
    return "a .pt file (fairseq)";
  }

  @Override
  public boolean holds(Path path) throws IOException {
    return !FairseqFiles.candidates(path).isEmpty();
  }

  @Override
  public boolean takesWordSplitter() {
    return true;
  }

  @Override
  public List<Path> files(Path path, ReadOptions options) throws IOException {
    List<FairseqMember> members = members(path, options);
    List<Path> files = new ArrayList<>();
    for (FairseqMember member : members) {
      files.add(member.settings().file());
      files.add(member.data().sourceDictionary());
      files.add(member.data().targetDictionary());
    }
    if (!options.pretokenized()) {
      files.add(members.get(0).sourceText().file());
      files.add(members.get(0).targetText().file());
    }
    return files;
  }

  @Override
  public Checkpoint read(Path path, ReadOptions options, Splitters splitters) throws IOException {
    List<FairseqMember> members = members(path, options);
    FairseqMember first = members.get(0);
    List<Network.Single> networks = new ArrayList<>();
    for (FairseqMember member : members) {
      if (!member.source().equals(first.source()) || !member.target().equals(first.target())) {
        throw new IOException(
            member.settings().file() + " has other dictionaries than " + first.settings().file());
      }
      networks.add(member.network());
    }
    return new Checkpoint(
        networks.size() == 1 ? networks.get(0) : new Ensemble(networks),
        new SpecialTokens(END, END, PAD, UNKNOWN, new int[0]),
        new PairTokenizer(
            side(first.sourceText(), options, splitters),
            side(first.targetText(), options, splitters),
            PairTokenizer.Frame.endingWith(END),
            first.data().languages()));
  }

  private static List<FairseqMember> members(Path path, ReadOptions options) throws IOException {
    List<FairseqMember> members = new ArrayList<>();
    for (Path file : FairseqFiles.chosen(path)) {
      members.add(FairseqMember.read(file, options.languages()));
    }
    return members;
  }

  private static Side side(FairseqText text, ReadOptions options, Splitters splitters)
      throws IOException {
    return new Side(splitters.load(() -> text.splitter(options)), text.dictionary().vocabulary());
  }
}
