// The memory of a libtorch tensor, by way of libtorch's stable C interface.
#pragma once

#include <cstdint>

extern "C" {
int32_t aoti_torch_get_data_ptr(void* tensor, void** data);
int32_t aoti_torch_get_dim(void* tensor, int64_t* dimensions);
int32_t aoti_torch_get_dtype(void* tensor, int32_t* dtype);
int32_t aoti_torch_get_sizes(void* tensor, int64_t** sizes);
int32_t aoti_torch_get_strides(void* tensor, int64_t** strides);
}

namespace passes {

template <class T>
constexpr int32_t kDtype = -1;
template <>
inline constexpr int32_t kDtype<uint8_t> = 0;
template <>
inline constexpr int32_t kDtype<int64_t> = 4;
template <>
inline constexpr int32_t kDtype<float> = 6;
template <>
inline constexpr int32_t kDtype<double> = 7;

// Borrows a tensor. Nothing else may be called unless it is valid.
template <class T, int Dimensions>
class Tensor {
 public:
  explicit Tensor(void* handle) {
    int64_t dimensions = 0;
    int32_t dtype = -1;
    aoti_torch_get_dim(handle, &dimensions);
    aoti_torch_get_dtype(handle, &dtype);
    aoti_torch_get_sizes(handle, &sizes_);
    aoti_torch_get_strides(handle, &strides_);
    aoti_torch_get_data_ptr(handle, &data_);
    valid_ = dimensions == Dimensions && dtype == kDtype<T> &&
             (sizes_[Dimensions - 1] <= 1 || strides_[Dimensions - 1] == 1);
  }

  // Whether it has this type and these dimensions, and the last is contiguous.
  bool valid() const { return valid_; }

  int64_t size(int dimension) const { return sizes_[dimension]; }
  int64_t stride(int dimension) const { return strides_[dimension]; }

  T* at(int64_t i) const { return static_cast<T*>(data_) + i * strides_[0]; }
  T* at(int64_t i, int64_t j) const { return at(i) + j * strides_[1]; }

  bool has_shape(int64_t rows, int64_t columns) const {
    return size(0) == rows && size(1) == columns;
  }

 private:
  void* data_ = nullptr;
  int64_t* sizes_ = nullptr;
  int64_t* strides_ = nullptr;
  bool valid_;
};

// How a pass ended. One whose tensors do not fit each other has written nothing.
enum Outcome { kDone, kUnfit, kNoMemory };

constexpr int64_t kBlock = 64;  // columns: HostLogits.BLOCK, and the width of a tile

using Vector = Tensor<float, 1>;
using Matrix = Tensor<float, 2>;
using Indices = Tensor<int64_t, 1>;
template <class T>
using KeysValues = Tensor<T, 4>;  // [sentences, 2 * heads, keys, size]

inline bool all_within(const int64_t* values, int64_t count, int64_t lowest, int64_t highest) {
  for (int64_t i = 0; i < count; i++) {
    if (values[i] < lowest || values[i] > highest) return false;
  }
  return true;
}

}  // namespace passes
