// The one pass over the logits: temperature, masks, log-sum-exp and top k. A block takes a row.
#include "reduce.cuh"
#include "shortlist.cuh"

// exp(x) for x <= 0 or NaN, to about one unit in the last place. Unlike expf, it is made of exactly
// rounded operations alone, so every GPU, and the emulator, gives the same bits.
DEVICE float expOfNegative(float x) {
  constexpr float kRounder = 12582912.0f;  // adding 1.5 * 2^23 leaves an integer in the low bits
  const float rounded = fmaf(x, 1.44269504f, kRounder);
  const float twos = rounded - kRounder;
  const float rest = fmaf(twos, -1.42860677e-6f, fmaf(twos, -0.693145752f, x));  // less twos * ln 2
  // Taylor's series, written out: NVRTC may keep an array of its coefficients in local memory.
  float series = fmaf(1 / 5040.0f, rest, 1 / 720.0f);
  series = fmaf(series, rest, 1 / 120.0f);
  series = fmaf(series, rest, 1 / 24.0f);
  series = fmaf(series, rest, 1 / 6.0f);
  series = fmaf(series, rest, 0.5f);
  series = fmaf(series, rest, 1.0f);
  series = fmaf(series, rest, 1.0f);
  const float power = __uint_as_float((__float_as_uint(rounded) << 23) + __float_as_uint(1));
  return x < -87 ? 0 : series * power;
}

// A thread's share of a log-sum-exp. The terms are computed in fp32, which is fast on every GPU,
// and added up in fp64.
struct RunningSum {
  float top = -3.4028235e38f;  // finite, so that -infinity - top is not NaN
  double sum = 0;              // of exp((logit - top) * scale); NaN and infinite logits make it NaN

  // Adds the values whose bits are set.
  DEVICE void add(const float (&values)[kChunk], unsigned bits, float scale) {
    float highest = top;
#pragma unroll
    for (int i = 0; i < kChunk; ++i) {
      if (bits >> i & 1) highest = fmaxf(highest, values[i]);
    }
    float terms = 0;
#pragma unroll
    for (int i = 0; i < kChunk; ++i) {
      if (bits >> i & 1) terms += expOfNegative((values[i] - highest) * scale);
    }
    sum = relativeTo(highest, scale) + terms;
    top = highest;
  }

  // The same sum, relative to a top that is at least as high.
  DEVICE double relativeTo(float highest, float scale) const {
    return sum * expOfNegative((top - highest) * scale);
  }

  DEVICE void add(const RunningSum& other, float scale) {
    const float highest = fmaxf(top, other.top);
    sum = relativeTo(highest, scale) + other.relativeTo(highest, scale);
    top = highest;
  }

  // Replaces every thread's share by the total. The whole block calls this.
  DEVICE void addOverBlock(Scratch& scratch, float scale) {
    const float highest = static_cast<float>(blockMax(scratch, top));
    sum = blockSum(scratch, relativeTo(highest, scale));
    top = highest;
  }
};

// Returns which of the chunk that starts at `first` are in the set, one bit each.
DEVICE unsigned membership(const int* sets, TokenSet set, int first) {
  unsigned bits = 0;
  for (int at = lowerBound(sets, set, first); at < set.to && sets[at] < first + kChunk; ++at) {
    bits |= 1u << (sets[at] - first);
  }
  return bits;
}

// Takes the logarithms of a row's three sums. A logarithm in fp64 is a long routine, and most GPUs
// have few fp64 units, so one warp runs it once, with a lane for each sum: lane 0 has all the
// tokens, lane 1 the same at temperature 1, and lane 2 the allowed ones. Only that warp calls this.
DEVICE void writeNormalisers(const RunningSum& allowed, const RunningSum& lost,
                             const RunningSum& plain, double temperature, Normalisers& out) {
  const bool atOne = threadIdx.x == 1 && temperature != 1;
  const float scale = static_cast<float>(1 / temperature);
  RunningSum own;
  if (atOne) own.add(plain, 1);
  if (!atOne) own.add(allowed, scale);
  if (!atOne && threadIdx.x < 2) own.add(lost, scale);
  const double logSum = own.top / (atOne ? 1 : temperature) + log(own.sum);
  const double plainLogSum = __shfl_xor_sync(kWholeWarp, logSum, 1);
  const double allowedLogSum = __shfl_xor_sync(kWholeWarp, logSum, 2);
  if (threadIdx.x == 0) out = {logSum, plainLogSum, allowedLogSum - logSum};
}

KERNEL scan_logits(Scan scan) {
  __shared__ BestTokens best;
  __shared__ Scratch scratch;
  const long long row = blockIdx.x;
  const Row sets = scan.rows[row];
  const bool tempered = scan.temperature != 1;
  const float scale = static_cast<float>(1 / scan.temperature);
  if (threadIdx.x == 0) best.count = 0;
  __syncthreads();

  // Allowed and masked tokens are summed apart. Subtracting the masked ones from the total could
  // cancel every digit.
  RunningSum allowed, lost, plain;
  float threshold = -infinity();
  Packed next = loadChunk(scan.logits, row, threadIdx.x * kChunk);
  for (int tile = 0; tile < scan.logits.vocabulary; tile += kTile) {
    const int first = tile + threadIdx.x * kChunk;
    float values[kChunk];
    unpack(scan.logits, next, first, values);
    next = loadChunk(scan.logits, row, first + kTile);

    const unsigned masked = membership(scan.sets, sets.masked, first);
    allowed.add(values, ~masked, scale);
    if (masked) lost.add(values, masked, scale);
    if (tempered) plain.add(values, ~0u, 1);

    unsigned wanted = 0;
#pragma unroll
    for (int i = 0; i < kChunk; ++i) wanted |= static_cast<unsigned>(values[i] > threshold) << i;
    if (wanted) {
      wanted &= ~masked & ~membership(scan.sets, sets.skipped, first);
#pragma unroll
      for (int i = 0; i < kChunk; ++i) {
        if (wanted >> i & 1) offer(best, first + i, values[i]);
      }
    }
    threshold = prune(best, scan.k, threshold);
  }

  allowed.addOverBlock(scratch, scale);
  if (sets.masked.from < sets.masked.to) lost.addOverBlock(scratch, scale);
  if (tempered) plain.addOverBlock(scratch, 1);
  if (threadIdx.x < kWarp) {
    writeNormalisers(allowed, lost, plain, scan.temperature, scan.normalisers[row]);
  }
  writeShortlist(best, scan.k, scan.shortlists + row * scan.k);
}
