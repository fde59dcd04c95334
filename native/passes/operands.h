// The two operands of a matrix product, as tiles.h reads them. Each row is encoded as words of four
// bytes, by a form of product.
#pragma once

#include "lanes.h"
#include "lookahead.h"
#include "scratch.h"
#include "tensor.h"
#include "threads.h"

namespace passes {

constexpr int kVectors = kLanes / 4;       // of sums in a row; more would not fit the registers
constexpr int kPanel = kVectors * kLanes;  // the outputs that are summed together
constexpr int kPanels = kBlock / kPanel;
constexpr int kBlockVectors = kBlock / kLanes;

// What turns a sum back into a dot product: (sum + both rows' offsets) * both rows' scales.
struct Terms {
  float scale;
  float offset;
};

// The rows of Weights::columns.
enum Column : int64_t { kScale, kOffset, kBias, kColumnRows };

struct Weights {
  Tensor<float, 3> packed;  // [blocks * kPanels, depth, kPanel] words
  Matrix columns;           // [kColumnRows, blocks * kBlock]

  int64_t blocks() const { return packed.size(0) / kPanels; }
  float* at(int64_t output, int64_t word) const {
    return packed.at(output / kPanel, word) + output % kPanel;
  }

  Blocks memory() const {
    return {reinterpret_cast<const char*>(packed.at(0)), blocks(), kPanels * packed.stride(0) * 4};
  }

  // A block's few lines lie apart from its weights, where the processor would not look ahead.
  void fetch_columns(int64_t block) const {
    unrolled<kColumnRows, kBlock / kLineFloats>([&](int row, int line) {
      __builtin_prefetch(columns.at(row) + block * kBlock + line * kLineFloats);
    });
  }

  bool fit(int64_t depth) const {
    return depth > 0 && packed.size(0) % kPanels == 0 && packed.size(1) == depth &&
           packed.size(2) == kPanel && packed.stride(1) == kPanel &&
           columns.has_shape(kColumnRows, blocks() * kBlock);
  }
};

// A product's rows of inputs, encoded. Each row's terms follow its words.
template <class Form>
class Inputs {
 public:
  explicit Inputs(Matrix x)
      : rows_(x.size(0)), depth_(Form::depth(x.size(1))), words_(rows_, depth_) {
    if (!allocated()) return;
    for_each(rows_, [&](int64_t row) {
      claim(words_.at(row), depth_ * 4);
      const Terms terms = Form::encode_input(x.at(row), x.size(1), words_.at(row));
      __builtin_memcpy(words_.at(row) + depth_, &terms, sizeof terms);
    });
  }

  bool allocated() const { return words_.allocated(); }
  int64_t rows() const { return rows_; }
  int64_t depth() const { return depth_; }
  const float* words(int64_t row) const { return words_.at(row); }
  Terms terms(int64_t row) const { return {words(row)[depth_], words(row)[depth_ + 1]}; }

 private:
  int64_t rows_;
  int64_t depth_;
  Scratch words_;
};

}  // namespace passes
