// Makes the passes operators of libtorch when this library is loaded, so that TorchScript can call
// them as ops.NAMESPACE.name. passes/plain.torchscript does the same with ordinary operators.

#include <cstdint>
#include <utility>

#include "attention.h"
#include "cache.h"
#include "crew.h"
#include "elementwise.h"
#include "float_forms.h"
#include "hadamard.h"
#include "integer_forms.h"
#include "integers.h"
#include "logits.h"
#include "norm.h"
#include "output.h"
#include "products.h"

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

template <class... Types, std::size_t... Places>
bool takes(Outcome (*)(Types...), const uint64_t* stack, std::index_sequence<Places...>) {
  return (Argument<Types>::valid(stack[Places]) && ...);
}

template <class... Types, std::size_t... Places>
void call(Outcome (*pass)(Types...), const uint64_t* stack, std::index_sequence<Places...> places) {
  const Outcome outcome =
      takes(pass, stack, places) ? pass(Argument<Types>::of(stack[Places])...) : kUnfit;
  (Argument<Types>::release(stack[Places]), ...);
  aoti_torch_check(outcome == kDone, "call", __FILE__, __LINE__,
                   outcome == kNoMemory ? "a native pass ran out of memory"
                                        : "a native pass got tensors that do not fit");
}

template <class... Types>
constexpr auto places_of(Outcome (*)(Types...)) {
  return std::index_sequence_for<Types...>();
}

// Calls the first of these passes that takes the tensors' types.
template <auto Pass, auto... Others>
void boxed(uint64_t* stack, uint64_t, uint64_t) {
  if constexpr (sizeof...(Others) > 0) {
    if (!takes(Pass, stack, places_of(Pass))) return boxed<Others...>(stack, 0, 0);
  }
  call(Pass, stack, places_of(Pass));
}

template <class Form>
void boxed_depth(uint64_t* stack, uint64_t, uint64_t) {
  Argument<Matrix>::release(stack[1]);
  stack[0] = Form::depth(stack[0]);
}

void boxed_panel(uint64_t* stack, uint64_t, uint64_t) {
  Argument<Matrix>::release(stack[0]);
  stack[0] = kPanel;
}

void boxed_crew(uint64_t* stack, uint64_t, uint64_t) {
  Argument<Matrix>::release(stack[1]);
  stack[0] != 0 ? Crew::own().gather() : Crew::own().dismiss();
}

#define DEFINE(name, signature, function)          \
  aoti_torch_library_def(schemas, name signature); \
  aoti_torch_library_impl(functions, name, function)
#define NAMED(name, pass, arguments) DEFINE(name, "(" arguments ") -> ()", boxed<pass>)
#define OPERATOR(pass, arguments) NAMED(#pass, pass, arguments)

#define WITH_CACHE(pass, arguments) \
  DEFINE(#pass, "(" arguments ") -> ()", (boxed<pass<float>, pass<Half>>))

// The operators of one form of product. The tensor of the first only picks the device.
#define FORM(name, Form)                                                                   \
  DEFINE("depth_" name, "(int inputs, Tensor like) -> int", boxed_depth<Form>);            \
  NAMED("pack_" name, pack<Form>, "Tensor weight, Tensor(a!) packed, Tensor(b!) columns"); \
  NAMED("multiply_" name, multiply<Form>, PRODUCT "int activation, Tensor(a!) y");         \
  NAMED("logits_" name, write_logits<Form>,                                                \
        PRODUCT "float cap, float t, Tensor(a!) logits, Tensor(b!) tops, Tensor(c!) sums")

#define ROWS "Tensor places, Tensor positions, "
#define NORM "Tensor gain, Tensor bias, float epsilon, int centred"
#define PRODUCT "Tensor x, Tensor packed, Tensor columns, "

__attribute__((constructor)) void register_operators() {
  void* schemas = nullptr;
  void* functions = nullptr;
  if (aoti_torch_library_init_def(NAMESPACE, __FILE__, __LINE__, &schemas) != 0 ||
      aoti_torch_library_init_impl(NAMESPACE, "CPU", __FILE__, __LINE__, &functions) != 0) {
    return;  // An earlier copy of this library has the namespace.
  }
  WITH_CACHE(attend_source, "Tensor q, Tensor source, " ROWS
                            "Tensor lengths, float scale, float cap, Tensor bias, Tensor(a!) out");
  WITH_CACHE(attend_past,
             "Tensor q, Tensor cache, Tensor shared, int shared_count, " ROWS
             "Tensor ancestors, int span, float scale, float cap, int window, Tensor bias, "
             "Tensor(a!) out");
  WITH_CACHE(append, "Tensor(a!) cache, Tensor places, Tensor slots, Tensor fresh");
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

  DEFINE("crew", "(int gathered, Tensor(a!) like) -> ()", boxed_crew);
  DEFINE("panel", "(Tensor like) -> int", boxed_panel);
  FORM("fp32", Fp32);
  FORM("winograd", Winograd);
  FORM("bf16", Bf16);
  FORM("int8", Int8<false>);
  FORM("vnni", Int8<true>);
}

}  // namespace
}  // namespace passes
