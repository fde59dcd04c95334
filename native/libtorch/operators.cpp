// The operators of libtorch's stand-in "cuda" device. Each runs libtorch's CPU code on the
// emulator's memory, after the checks that CUDA libtorch makes, and is counted as what it would be
// on a GPU: an operator, an upload, a download, a wait.
#include <ATen/EmptyTensor.h>
#include <ATen/core/Tensor.h>
#include <ATen/core/dispatch/Dispatcher.h>
#include <ATen/ops/_reshape_alias_native.h>
#include <ATen/ops/as_strided_native.h>
#include <ATen/ops/unfold_native.h>
#include <ATen/ops/view_native.h>
#include <c10/core/DeviceGuard.h>
#include <torch/library.h>

#include "device.h"

namespace stand_in {
namespace {

using at::IntArrayRef;
using at::Tensor;
using std::optional;

constexpr c10::DispatchKeySet kCudaKeys(c10::DispatchKey::CUDA);

Tensor empty(IntArrayRef sizes, optional<at::ScalarType> type, optional<at::Layout>,
             optional<at::Device> device, optional<bool>, optional<at::MemoryFormat> format) {
  c10::OptionalDeviceGuard guard(device);
  return at::detail::empty_generic(sizes, &allocator, kCudaKeys, type.value_or(at::kFloat), format);
}

Tensor emptyStrided(IntArrayRef sizes, IntArrayRef strides, optional<at::ScalarType> type,
                    optional<at::Layout>, optional<at::Device> device, optional<bool>) {
  c10::OptionalDeviceGuard guard(device);
  return at::detail::empty_strided_generic(sizes, strides, &allocator, kCudaKeys,
                                           type.value_or(at::kFloat));
}

// Returns a CPU tensor over the same bytes, valid while the device's tensor lives.
Tensor twinOf(const Tensor& tensor) {
  if (!tensor.is_cuda()) return tensor;
  if (tensor.numel() == 0) return at::detail::empty_cpu(tensor.sizes(), tensor.scalar_type());
  auto* block = static_cast<EmulatorBlock*>(tensor.storage().data_ptr().get_context());
  c10::Storage storage(c10::Storage::use_byte_size_t(), tensor.storage().nbytes(),
                       c10::DataPtr(block->twin, at::kCPU));
  Tensor twin = at::detail::make_tensor<c10::TensorImpl>(
      std::move(storage), c10::DispatchKeySet(c10::DispatchKey::CPU), tensor.dtype());
  twin.unsafeGetTensorImpl()->set_sizes_and_strides(tensor.sizes(), tensor.strides(),
                                                    tensor.storage_offset());
  return twin;
}

// Only libtorch itself resizes, and only the empty tensors that it passes as `out`.
const Tensor& resize(const Tensor& tensor, IntArrayRef sizes, optional<at::MemoryFormat> format) {
  if (tensor.sizes() == sizes) return tensor;
  TORCH_CHECK(tensor.numel() == 0, "a tensor of shape ", tensor.sizes(), " is resized to ", sizes);
  Tensor fresh = empty(sizes, tensor.scalar_type(), {}, tensor.device(), {}, format);
  tensor.unsafeGetTensorImpl()->set_storage_keep_dtype(fresh.storage());
  tensor.unsafeGetTensorImpl()->set_sizes_and_strides(sizes, fresh.strides(), 0);
  return tensor;
}

// CUDA libtorch waits after a copy over the bus, unless an upload is asked not to block.
Tensor& copy(Tensor& to, const Tensor& from, bool nonBlocking) {
  if (to.numel() == 0) return to;
  if (!from.is_cuda()) {
    check(emulatorUse(to.get_device(), kEmulatorUpload, to.nbytes(), !nonBlocking));
  } else if (!to.is_cuda()) {
    check(emulatorUse(from.get_device(), kEmulatorDownload, to.nbytes(), true));
  } else {
    // A GPU would allow this, but each of detbs's models keeps to one device.
    TORCH_CHECK(to.device() == from.device(), "a copy from ", from.device(), " to ", to.device());
    check(emulatorUse(to.get_device(), kEmulatorOperator, 0, false));
  }
  twinOf(to).copy_(twinOf(from));
  return to;
}

at::Scalar item(const Tensor& tensor) {
  check(emulatorUse(tensor.get_device(), kEmulatorDownload, tensor.itemsize(), true));
  return twinOf(tensor).item();
}

// One call of an operator, with its arguments turned into the CPU's and its results turned back.
class Call {
 public:
  explicit Call(const c10::FunctionSchema& schema) : name_(schema.name()) {
    // The host must learn these results' sizes or values, so a GPU would be waited for.
    for (const char* name : {"aten::nonzero", "aten::masked_select", "aten::_unique2",
                             "aten::repeat_interleave", "aten::bincount", "aten::equal"}) {
      waits_ |= name_ == name;
    }
  }

  c10::IValue toHost(const c10::IValue& argument) {
    if (argument.isTensor()) return toHost(argument.toTensor());
    if (argument.isDevice()) {
      meet(argument.toDevice());
      return at::Device(at::kCPU);
    }
    if (!argument.isList()) return argument;
    c10::impl::GenericList list(argument.toList().elementType());
    for (const c10::IValue& element : argument.toListRef()) {
      bool isMask = element.isTensor() && element.toTensor().dtype() == at::kBool;
      waits_ |=
          isMask && name_.find("index") != std::string::npos;  // indexing by a mask calls nonzero
      list.push_back(toHost(element));
    }
    return list;
  }

  void count() const { check(emulatorUse(device().index(), kEmulatorOperator, 0, waits_)); }

  c10::IValue toDevice(const c10::IValue& result) const {
    if (result.isTensor()) return toDevice(result.toTensor());
    if (!result.isTensorList()) return result;
    c10::List<Tensor> list;
    for (const Tensor& tensor : result.toTensorVector()) list.push_back(toDevice(tensor));
    return list;
  }

 private:
  at::Device device() const { return device_.value_or(at::Device(at::kCUDA, currentDevice)); }

  void meet(at::Device other) {
    if (other.is_cuda() && !other.has_index()) other.set_index(currentDevice);
    TORCH_CHECK(other.is_cuda() && device_.value_or(other) == other,
                "Expected all tensors to be on the same device, but found at least two devices, ",
                device(), " and ", other, "! (in ", name_, ")");
    device_ = other;
  }

  Tensor toHost(const Tensor& tensor) {
    if (!tensor.defined() || (tensor.is_cpu() && tensor.dim() == 0)) return tensor;  // a scalar
    meet(tensor.device());
    arguments_.emplace_back(twinOf(tensor), tensor);
    return arguments_.back().first;
  }

  Tensor toDevice(const Tensor& result) const {
    if (!result.defined()) return result;
    for (const auto& [twin, argument] : arguments_) {
      if (!twin.is_same(result)) continue;
      if (twin.sizes() != argument.sizes()) twinOf(resize(argument, twin.sizes(), {})).copy_(twin);
      return argument;
    }
    Tensor dense = result.is_non_overlapping_and_dense() ? result : result.contiguous();
    Tensor moved =
        emptyStrided(dense.sizes(), dense.strides(), dense.scalar_type(), {}, device(), {});
    twinOf(moved).copy_(dense);
    return moved;
  }

  const std::string& name_;
  bool waits_ = false;
  optional<at::Device> device_;
  std::vector<std::pair<Tensor, Tensor>> arguments_;  // each twin, with the device's tensor
};

// Only a GPU's softmax takes fp16 and gives fp32. The arguments begin (input, dim, half_to_float).
void widenForSoftmax(c10::IValue* arguments) {
  if (arguments[2].toBool()) {
    arguments[0] = arguments[0].toTensor().to(at::kFloat);
    arguments[2] = false;
  }
}

void runOnHost(const c10::OperatorHandle& op, torch::jit::Stack* stack) {
  const c10::FunctionSchema& schema = op.schema();
  for (const c10::Argument& result : schema.returns()) {
    TORCH_CHECK(!result.alias_info() || result.alias_info()->isWrite(), "the view ", schema.name(),
                " is not emulated; register it in native/libtorch/operators.cpp");
  }
  Call call(schema);
  for (auto at = stack->end() - schema.arguments().size(); at != stack->end(); ++at) {
    *at = call.toHost(*at);
  }
  if (schema.name() == "aten::_softmax" || schema.name() == "aten::_log_softmax") {
    widenForSoftmax(&*(stack->end() - schema.arguments().size()));
  }
  call.count();
  op.redispatchBoxed(c10::DispatchKeySet(c10::DispatchKey::CPU), stack);
  for (auto at = stack->end() - schema.returns().size(); at != stack->end(); ++at) {
    *at = call.toDevice(*at);
  }
}

}  // namespace

TORCH_LIBRARY_IMPL(aten, CUDA, library) {
  library.impl("empty.memory_format", empty);
  library.impl("empty_strided", emptyStrided);
  library.impl("resize_", resize);
  library.impl("copy_", copy);
  library.impl("_local_scalar_dense", item);
  library.impl("as_strided", at::native::as_strided_tensorimpl);
  library.impl("view", at::native::view);
  library.impl("_reshape_alias", at::native::_reshape_alias);
  library.impl("unfold", at::native::unfold);
  // Each is one kernel on a GPU; left alone, libtorch would break it into many operators.
  for (const char* name : {"native_layer_norm", "convolution", "scaled_dot_product_attention"}) {
    library.impl(name, torch::CppFunction::makeFromBoxedFunction<&runOnHost>());
  }
}

// Every other operator of libtorch's own. detbs's native passes are for the CPU, and have no place
// here: they would be refused on a GPU.
void runIfLibtorchs(const c10::OperatorHandle& op, torch::jit::Stack* stack) {
  TORCH_CHECK(op.schema().name().rfind("aten::", 0) == 0 &&
                  op.schema().name().find("mkldnn") == std::string::npos,
              "Could not run '", op.schema().name(), "' with arguments from the 'CUDA' backend");
  runOnHost(op, stack);
}

TORCH_LIBRARY_IMPL(_, CUDA, library) {
  library.fallback(torch::CppFunction::makeFromBoxedFunction<&runIfLibtorchs>());
}

}  // namespace stand_in
