// The order of work in a matrix product. Weights are packed as [blocks, depth, kBlock] words of
// four bytes. A tile is a few rows of one block's columns, summed in registers.
#pragma once

#include "activation.h"
#include "lanes.h"
#include "tensor.h"

namespace passes {

constexpr int kVectors = kLanes / 4;  // across a tile at a time; more would not fit the registers
constexpr int kPanel = kVectors * kLanes;
constexpr int kLine = 64;  // bytes of a cache line

// A tile's first row, and the first of the kPanel columns that are summed together.
struct Place {
  int64_t row;
  int64_t block;
  int column;

  int64_t output() const { return block * kBlock + column; }
};

struct alignas(kLine) TileRow {
  float sums[kBlock];
};

// Fetches the weights that are needed next from memory, a little at each step of the work.
class Lookahead {
 public:
  Lookahead(const void* next, int64_t bytes, int64_t steps)
      : at_(reinterpret_cast<uintptr_t>(next)), stride_(ceiling(bytes, steps)) {}

  void step() {
    const uintptr_t end = at_ + stride_;
    do {
      __builtin_prefetch(reinterpret_cast<const void*>(at_), 0, 2);
      at_ += kLine;
    } while (at_ < end);
    at_ = end;
  }

 private:
  uintptr_t at_;
  int64_t stride_;
};

template <int Rows, class Product>
void sum_tile(const Product& product, int64_t row, int64_t rows, int64_t block, TileRow* tile,
              Lookahead& next) {
  if constexpr (Rows > 1) {
    if (rows < Rows) return sum_tile<Rows - 1>(product, row, rows, block, tile, next);
  }
  for (int column = 0; column < kBlock; column += kPanel) {
    product.template sum<Rows>({row, block, column}, tile, next);
  }
}

// Calls finish(row, rows, block, tile) for all of a product. A sum does not depend on the other
// rows, nor on the threads. A band of rows stays in the second-level cache as the weights pass it.
template <class Product, class Finish>
void for_each_tile(const Product& product, Finish finish) {
  constexpr int kRows = Product::kRows;
  constexpr int64_t kBandBytes = 384 << 10;
  constexpr int64_t kStreamAhead = 16 << 10;
  const int64_t rows = product.rows();
  const int64_t blocks = product.blocks();
  if (rows == 0) return;
  const int64_t bands = ceiling(rows * product.depth() * 4, kBandBytes);
  const int64_t band = ceiling(rows, bands * kRows) * kRows;
  const int64_t steps = band / kRows * (kBlock / kPanel) * ceiling(product.depth(), Product::kStep);
  for_each(ceiling(rows, band) * blocks, [&](int64_t task) {
    const int64_t block = task % blocks;
    const int64_t start = task / blocks * band;
    const int64_t end = least(rows, start + band);
    // A single tile reads each weight once, so it streams them. More tiles fetch the next block.
    const void* ahead = rows <= kRows
                            ? reinterpret_cast<const char*>(product.weights(block)) + kStreamAhead
                            : static_cast<const void*>(product.weights((block + 1) % blocks));
    Lookahead next(ahead, product.depth() * 4 * kBlock, steps);
    TileRow tile[kRows];
    for (int64_t row = start; row < end; row += kRows) {
      sum_tile<kRows>(product, row, end - row, block, tile, next);
      finish(row, least(kRows, end - row), block, tile);
    }
    _mm_sfence();  // Another thread may read what `finish` streamed.
  });
}

// Writes the activation of a product to y. With `add`, it is that of the product plus y.
template <class Product>
void write_product(const Product& product, int64_t activation, Matrix y, bool add = false) {
  float* const first = y.at(0);
  const int64_t stride = y.stride(0);
  for_each_tile(product, [=](int64_t row, int64_t rows, int64_t block, const TileRow* tile) {
    for (int64_t r = 0; r < rows; r++) {
      float* to = first + (row + r) * stride + block * kBlock;
      unrolled<1, kBlock / kLanes>([&](int, int v) {
        if (v * kLanes * 4 % kLine == 0) {
          __builtin_prefetch(to + Product::kRows * stride + v * kLanes, 1, 2);
        }
        Floats z = load(tile[r].sums + v * kLanes);
        store(to + v * kLanes, activated(add ? z + load(to + v * kLanes) : z, activation));
      });
    }
  });
}

}  // namespace passes
