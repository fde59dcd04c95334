// What the host tells the kernels and what they answer. org.detbs.cuda writes and reads these
// structs field by field, in this order.
#pragma once

#define DEVICE __device__ __forceinline__
// With only two blocks required on each multiprocessor, ptxas has enough registers not to spill.
#define KERNEL extern "C" __global__ __launch_bounds__(kThreads, 2) void

constexpr int kThreads = 256;  // in a block of any kernel
constexpr int kMaxBeam = 256;

constexpr int kCarried = -1;  // the token of a finished hypothesis
constexpr int kNoToken = -2;  // the token of an empty place in a shortlist

constexpr int kNoPick = -1;      // a pick's parent when the candidates have run out
constexpr int kNotANumber = -2;  // a pick's parent when the logits are unusable

enum Format { kFp32, kFp16, kBf16 };

struct Logits {
  const char* values;  // [rows, stride], aligned to 16 bytes
  long long stride;    // a multiple of 8; what lies past the vocabulary is ignored
  int vocabulary;
  int format;
};

// Ascending distinct tokens, as a range of Scan::sets.
struct TokenSet {
  int from, to;
};

struct Row {
  TokenSet masked;   // not allowed
  TokenSet skipped;  // allowed, but not wanted on the shortlist
};

struct Normalisers {
  double logSum;       // of the logits over the temperature
  double plainLogSum;  // of the logits
  double logAllowed;   // the log of the probability that the masks leave
};

struct Entry {
  int token;
  float logit;
};

struct Scan {
  Logits logits;
  const Row* rows;
  const int* sets;
  Normalisers* normalisers;  // [row]
  Entry* shortlists;         // [row, k], the best first
  double temperature;
  int k;
};

// Every sentence's strings and kernel tables; tables.cuh has the layout.
struct TableStore {
  int* strings;
  double* sums;
  int width;    // the most hypotheses in a beam
  int longest;  // the most tokens in a hypothesis
  int orders;   // n
};

struct Objective {
  double weight;
  double floor;     // infinite when off
  int product;      // or additive
  int lowestOrder;  // the kernel is the mean of the orders from here to n
  int topCandidates;
  int relativeQuality;
};

struct BeamHeader {
  int slot;  // in the TableStore
  int size;
  int firstHypothesis;
  int lastStep;   // whether its hypotheses reach the length limit with this step
  TokenSet seen;  // holds every token of the beam
};

struct Hypothesis {
  double score;
  long long row;  // of the logits; -1 if finished
};

struct Pick {
  int parent;
  int token;
  double score;
  double logProb;
  double value;
};

struct Step {
  Scan scan;
  TableStore tables;
  Objective objective;
  const BeamHeader* beams;
  const Hypothesis* hypotheses;
  Pick* picks;  // [beam, k]
  int beamCount;
};

DEVICE float infinity() { return __uint_as_float(0x7f800000u); }
DEVICE float notANumber() { return __uint_as_float(0x7fc00000u); }

// Returns the first place in the set whose token is not below this one.
DEVICE int lowerBound(const int* sets, TokenSet set, int token) {
  while (set.from < set.to) {
    const int middle = (set.from + set.to) / 2;
    if (sets[middle] < token) {
      set.from = middle + 1;
    } else {
      set.to = middle;
    }
  }
  return set.from;
}

DEVICE bool contains(const int* sets, TokenSet set, int token) {
  const int at = lowerBound(sets, set, token);
  return at < set.to && sets[at] == token;
}
