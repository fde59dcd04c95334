package org.detbs.select;

/**
 * What determinantal selection maximises, and over which candidates; docs/method.md defines each.
 *
 * @param weight w; at 0 the selection is beam search's
 * @param floor in nats below the k-th best score; infinite when off
 * @param ngram n, the longest subsequence that the kernel compares
 * @param decay the kernel's penalty for each position of a gap
 * @param exactOrder whether the kernel is order n alone, and not the mean of orders 1 to n
 * @param topCandidates whether only each parent's k best tokens are candidates, and not all
 * @param relativeQuality whether the candidates' qualities are normalised to sum to 1
 */
public record DeterminantalSettings(
    Form form,
    double weight,
    double floor,
    int ngram,
    double decay,
    boolean exactOrder,
    boolean topCandidates,
    boolean relativeQuality) {

  /** How quality and similarity make an objective. */
  public enum Form {
    /** log det(D + wK). */
    ADDITIVE,
    /** The sum of log D_i, plus w log det(K + RIDGE I). */
    PRODUCT
  }

  /** Keeps the product objective's determinant away from zero. */
  public static final double RIDGE = 1e-4;

  /** A residual below this share of its diagonal entry counts as zero. */
  public static final double ZERO_RESIDUAL = 1e-12;

  /**
   * Gains within this share of the best are tied with it. Symmetric candidates have gains that
   * differ by rounding alone, and rounding must not overrule the rule for ties.
   */
  public static final double TIE = 1e-12;
}
