# Builds the emulator. Run through ./emulate, which sets BUILD, FLAVOUR and CUDA_INCLUDE.

CXXFLAGS := -std=c++17 -O2 -g1 -fPIC -ffp-contract=off -Wall -Wextra -Werror -MMD -MP
CXXFLAGS += -isystem "$(CUDA_INCLUDE)"
ifeq ($(FLAVOUR),sanitized)
  SANITIZE := -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
  CXXFLAGS += -DEMULATOR_SANITIZED
else
  FENCES := -T emulator/shared.ld
endif

PARTS := controls device driver events fibres image kernels launch memory tensors
DRIVER := $(patsubst %,$(BUILD)/%.o,$(PARTS))
LIBRARIES := libcuda.so.1 libcublas.so.12 libcusolver.so.11 libcusolverMg.so.11

all: $(addprefix $(BUILD)/,$(LIBRARIES))

$(BUILD)/%.o: emulator/%.cpp Makefile
	$(CXX) $(CXXFLAGS) -c $< -o $@

$(BUILD)/kernels.o: CXXFLAGS += $(SANITIZE) -fno-strict-aliasing -Wno-unknown-pragmas

$(BUILD)/libcuda.so.1: $(DRIVER)
	$(CXX) -shared $(SANITIZE) $(FENCES) -Wl,-soname,$(@F) $^ -o $@

# JCuda asks for each symbol of these at a version named after the library.
define versioned
	echo '$(@F) { global: cu*; local: *; };' > $@.map
	$(CXX) -shared -Wl,-soname,$(@F),--version-script,$@.map,-rpath,'$$ORIGIN' $^ -o $@
endef

$(BUILD)/libcublas.so.12: $(BUILD)/cublas.o $(BUILD)/libcuda.so.1
	$(versioned)

$(BUILD)/libcusolver.so.11: $(BUILD)/cusolver.o $(BUILD)/libcuda.so.1
	$(versioned)

# JCuda links this one, and nothing here calls it.
$(BUILD)/libcusolverMg.so.11: $(BUILD)/libcuda.so.1
	$(versioned)

-include $(wildcard $(BUILD)/*.d)
