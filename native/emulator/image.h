// Reads what the real compiler says of a module's kernels, from its PTX or its cubin.
#pragma once

#include <cstddef>
#include <map>
#include <string>

namespace emulator {

// The bytes of parameters that each kernel takes, by name. Faults unless a device of this
// architecture (80 for sm_80) could load the image.
std::map<std::string, size_t> readSignatures(const void* image, int architecture);

}  // namespace emulator
