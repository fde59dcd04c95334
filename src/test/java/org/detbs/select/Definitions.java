package org.detbs.select;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.detbs.search.Beam;
import org.detbs.search.Pick;
import org.detbs.search.Prefix;
import org.detbs.search.SearchSettings;
import org.detbs.select.DeterminantalSettings.Form;

/**
 * The slow twin of selection: every one of the k|V| candidates, enumerated subsequences and whole
 * determinants.
 */
public final class Definitions {
  private Definitions() {}

  /** A parent and a token, with the string that they make. */
  public record Candidate(int parent, int token, double score, double logProb, int[] string) {}

  /** Returns the allowed candidates, best first. The logits have a row per unfinished parent. */
  public static List<Candidate> candidates(
      Beam beam, float[][] logits, SearchSettings search, boolean top) {
    Comparator<Candidate> bestFirst = Comparator.comparingDouble(c -> -c.score());
    List<Candidate> all = new ArrayList<>();
    int row = 0;
    for (int p = 0; p < beam.size(); p++) {
      Prefix prefix = beam.get(p);
      if (prefix.finished()) {
        all.add(new Candidate(p, Pick.CARRIED, prefix.score(), 0, prefix.tokens()));
        continue;
      }
      double[] tempered = logSoftmax(logits[row], search.temperature());
      double[] plain = logSoftmax(logits[row++], 1);
      List<Candidate> children = new ArrayList<>();
      for (int v = 0; v < plain.length; v++) {
        int[] string = Arrays.copyOf(prefix.tokens(), prefix.length() + 1);
        string[prefix.length()] = v;
        if (plain[v] > Double.NEGATIVE_INFINITY && allowed(string, search)) {
          children.add(new Candidate(p, v, prefix.score() + tempered[v], plain[v], string));
        }
      }
      children.sort(bestFirst);
      all.addAll(
          top ? children.subList(0, Math.min(search.beamSize(), children.size())) : children);
    }
    all.sort(bestFirst);
    return all;
  }

  public static List<Pick> select(
      Beam beam, float[][] logits, SearchSettings search, DeterminantalSettings settings) {
    List<Candidate> left = candidates(beam, logits, search, settings.topCandidates());
    double logTotal =
        settings.relativeQuality()
            ? logSumExp(left.stream().mapToDouble(Candidate::score).toArray())
            : 0;
    if (left.size() >= search.beamSize()) {
      double lowest = left.get(search.beamSize() - 1).score() - settings.floor();
      left.removeIf(c -> c.score() < lowest);
    }
    Map<List<Candidate>, Double> known = new HashMap<>();
    List<Candidate> chosen = new ArrayList<>();
    List<Pick> picks = new ArrayList<>();
    while (chosen.size() < search.beamSize() && !left.isEmpty()) {
      double[] values = new double[left.size()];
      for (int i = 0; i < values.length; i++) {
        chosen.add(left.get(i));
        values[i] = objective(chosen, logTotal, settings, known);
        chosen.remove(chosen.size() - 1);
      }
      double top = Arrays.stream(values).max().orElseThrow();
      int best = 0;
      while (values[best] < top - 1e-12) {
        best++;
      }
      Candidate c = left.remove(best);
      chosen.add(c);
      picks.add(new Pick(c.parent(), c.token(), c.score(), c.logProb(), values[best]));
    }
    return picks;
  }

  /** Returns the paper's kernel of one order, not normalised. */
  public static double kernel(int[] s, int[] t, int order, double decay) {
    Map<List<Integer>, Double> inT = subsequences(t, order, decay);
    return subsequences(s, order, decay).entrySet().stream()
        .mapToDouble(e -> e.getValue() * inT.getOrDefault(e.getKey(), 0.0))
        .sum();
  }

  /** Returns the normalised kernel between two different strings. */
  public static double similarity(int[] s, int[] t, DeterminantalSettings settings) {
    int lowest = settings.exactOrder() ? settings.ngram() : 1;
    double decay = settings.decay();
    double sum = 0;
    for (int l = lowest; l <= Math.min(settings.ngram(), Math.min(s.length, t.length)); l++) {
      sum += kernel(s, t, l, decay) / Math.sqrt(kernel(s, s, l, decay) * kernel(t, t, l, decay));
    }
    return sum / (settings.ngram() - lowest + 1);
  }

  /** Gaussian elimination; the matrix is positive semi-definite, and is overwritten. */
  public static double logDeterminant(double[][] m) {
    double sum = 0;
    for (int i = 0; i < m.length; i++) {
      if (m[i][i] <= 0) {
        return Double.NEGATIVE_INFINITY;
      }
      sum += Math.log(m[i][i]);
      for (int r = i + 1; r < m.length; r++) {
        double factor = m[r][i] / m[i][i];
        for (int c = i; c < m.length; c++) {
          m[r][c] -= factor * m[i][c];
        }
      }
    }
    return sum;
  }

  public static double[] logSoftmax(float[] logits, double temperature) {
    double[] scaled = new double[logits.length];
    Arrays.setAll(scaled, v -> logits[v] / temperature);
    double logSum = logSumExp(scaled);
    return Arrays.stream(scaled).map(x -> x - logSum).toArray();
  }

  static double objective(
      List<Candidate> set,
      double logTotal,
      DeterminantalSettings settings,
      Map<List<Candidate>, Double> known) {
    double w = settings.weight();
    double qualities = set.stream().mapToDouble(c -> c.score() - logTotal).sum();
    if (w == 0) {
      return qualities;
    }
    boolean additive = settings.form() == Form.ADDITIVE;
    double[][] m = new double[set.size()][set.size()];
    for (int i = 0; i < m.length; i++) {
      m[i][i] = additive ? Math.exp(set.get(i).score() - logTotal) + w : 1 + 1e-4;
      for (int j = 0; j < i; j++) {
        double k =
            known.computeIfAbsent(
                List.of(set.get(i), set.get(j)),
                pair -> similarity(pair.get(0).string(), pair.get(1).string(), settings));
        m[i][j] = additive ? w * k : k;
        m[j][i] = m[i][j];
      }
    }
    return additive ? logDeterminant(m) : qualities + w * logDeterminant(m);
  }

  private static boolean allowed(int[] string, SearchSettings search) {
    int end = string.length;
    int token = string[end - 1];
    int n = search.noRepeatNgram();
    for (int i = 0; n > 0 && i + n < end; i++) {
      if (Arrays.equals(string, i, i + n, string, end - n, end)) {
        return false;
      }
    }
    return Arrays.stream(search.bannedTokens()).noneMatch(banned -> banned == token)
        && (!search.ends(token) || end > search.minLength());
  }

  /** Maps each subsequence of a length to the sum, over its occurrences, of decay^span. */
  private static Map<List<Integer>, Double> subsequences(int[] s, int length, double decay) {
    Map<List<Integer>, Double> weights = new HashMap<>();
    enumerate(s, new int[length], 0, decay, weights);
    return weights;
  }

  private static void enumerate(
      int[] s, int[] at, int depth, double decay, Map<List<Integer>, Double> weights) {
    if (depth == at.length) {
      List<Integer> tokens = Arrays.stream(at).mapToObj(i -> s[i]).toList();
      weights.merge(tokens, Math.pow(decay, at[depth - 1] - at[0] + 1), Double::sum);
      return;
    }
    for (at[depth] = depth == 0 ? 0 : at[depth - 1] + 1; at[depth] < s.length; at[depth]++) {
      enumerate(s, at, depth + 1, decay, weights);
    }
  }

  private static double logSumExp(double[] values) {
    double max = Arrays.stream(values).max().orElse(0);
    return max + Math.log(Arrays.stream(values).map(x -> Math.exp(x - max)).sum());
  }
}
