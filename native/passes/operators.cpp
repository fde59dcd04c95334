// Makes the passes operators of libtorch when this library is loaded, so that TorchScript can call
// them as ops.NAMESPACE.name. passes/plain.torchscript does the same with ordinary operators.

#include <cstdint>
#include <utility>

#include "attention.h"
#include "elementwise.h"
#include "float_product.h"
#include "hadamard.h"
#include "integer_product.h"
#include "integers.h"
#include "logits.h"
#include "norm.h"

extern "C" {
using Boxed = void (*)(uint64_t* stack, uint64_t arguments, uint64_t results);
int32_t aoti_torch_library_init_def(const char* name, const char* file, uint32_t line, void** made);
int32_t aoti_torch_library_init_impl(const char* name, const char* device, const char* file,
                                     uint32_t line, void** made);
int32_t aoti_torch_library_def(void* library, const char* schema);
int32_t aoti_torch_library_impl(void* library, const char* name, Boxed function);
int32_t aoti_torch_delete_tensor_object(void* tensor);
void aoti_torch_check(bool condition, const char* function, const char* file, uint32_t line,
                      const char* message);
}

namespace passes {
namespace {

// Lets native/check-passes tell which source a library was built from.
__attribute__((used)) const char kStamp[] = "source " SOURCE_HASH;

// An argument as it lies on libtorch's stack: a number's bits, or a tensor's handle that the
// operator owns.
template <class T>
struct Argument {
  static T of(uint64_t bits) { return __builtin_bit_cast(T, bits); }
  static bool valid(uint64_t) { return true; }
  static void release(uint64_t) {}
};

template <class T, int Dimensions>
struct Argument<Tensor<T, Dimensions>> {
  static auto of(uint64_t bits) { return Tensor<T, Dimensions>(reinterpret_cast<void*>(bits)); }
  static bool valid(uint64_t bits) { return of(bits).valid(); }
  static void release(uint64_t bits) {
    aoti_torch_delete_tensor_object(reinterpret_cast<void*>(bits));
  }
};

// A pass returns false, having written nothing, if its tensors do not fit each other.
template <class... Types, std::size_t... Places>
void call(bool (*pass)(Types...), const uint64_t* stack, std::index_sequence<Places...>) {
  bool done =
      (Argument<Types>::valid(stack[Places]) && ...) && pass(Argument<Types>::of(stack[Places])...);
  (Argument<Types>::release(stack[Places]), ...);
  aoti_torch_check(done, "call", __FILE__, __LINE__, "a native pass got tensors that do not fit");
}

template <class... Types>
constexpr auto places_of(bool (*)(Types...)) {
  return std::index_sequence_for<Types...>();
}

template <auto Pass>
void boxed(uint64_t* stack, uint64_t, uint64_t) {
  call(Pass, stack, places_of(Pass));
}

#define NAMED(name, pass, arguments)                             \
  aoti_torch_library_def(schemas, name "(" arguments ") -> ()"); \
  aoti_torch_library_impl(functions, name, boxed<pass>)
#define OPERATOR(pass, arguments) NAMED(#pass, pass, arguments)

// A product's operators have a second form, for the instructions in dots.h.
#define BOTH(pass, arguments)           \
  NAMED(#pass, pass<false>, arguments); \
  NAMED(#pass "_by_dots", pass<true>, arguments)

#define ROWS "Tensor places, Tensor positions, "
#define NORM "Tensor gain, Tensor bias, float epsilon, int centred"
#define INTEGERS "Tensor bytes, Tensor scales, Tensor packed, Tensor columns, "
#define LOGITS "Tensor(a!) scratch, Tensor(b!) logits, Tensor(c!) tops, Tensor(d!) sums, float t"

__attribute__((constructor)) void register_operators() {
  void* schemas = nullptr;
  void* functions = nullptr;
  if (aoti_torch_library_init_def(NAMESPACE, __FILE__, __LINE__, &schemas) != 0 ||
      aoti_torch_library_init_impl(NAMESPACE, "CPU", __FILE__, __LINE__, &functions) != 0) {
    return;  // An earlier copy of this library has the namespace.
  }
  OPERATOR(attend_source, "Tensor q, Tensor source, " ROWS
                          "Tensor lengths, float scale, float cap, Tensor bias, Tensor(a!) out");
  OPERATOR(attend_past, "Tensor q, Tensor cache, Tensor shared, int shared_count, " ROWS
                        "Tensor ancestors, float scale, float cap, int window, Tensor bias, "
                        "Tensor(a!) out");
  OPERATOR(append, "Tensor(a!) cache, Tensor places, Tensor slots, Tensor fresh");
  OPERATOR(norm, "Tensor x, " NORM ", Tensor(a!) out");
  OPERATOR(add_norm, "Tensor(a!) y, Tensor x, " NORM);
  OPERATOR(rotate, "Tensor(a!) y, Tensor turns");
  OPERATOR(gate, "Tensor y, int activation, Tensor(a!) out");
  OPERATOR(recur, "Tensor y, Tensor(a!) cells, Tensor(b!) out");
  OPERATOR(cap_logits, "Tensor(a!) logits, float cap");
  OPERATOR(hadamard, "Tensor x, Tensor(a!) out");
  OPERATOR(quantise, "Tensor x, Tensor(a!) bytes, Tensor(b!) scales");
  OPERATOR(rescale, "Tensor(a!) y, Tensor scales, Tensor bias, int activation");
  OPERATOR(summarise, "Tensor tile, Tensor(a!) logits, Tensor(b!) tops, Tensor(c!) sums, float t");

  OPERATOR(round_to_pairs, "Tensor x, Tensor(a!) pairs");
  OPERATOR(pack_floats, "Tensor weight, Tensor(a!) packed");
  BOTH(multiply_floats, "Tensor x, Tensor packed, Tensor bias, int activation, Tensor(a!) y");
  BOTH(float_logits, "Tensor x, Tensor packed, Tensor bias, " LOGITS);
  BOTH(pack_integers, "Tensor weight, Tensor(a!) packed, Tensor(b!) columns");
  BOTH(multiply_integers, INTEGERS "int activation, Tensor(a!) y");
  BOTH(integer_logits, INTEGERS LOGITS);
}

}  // namespace
}  // namespace passes
