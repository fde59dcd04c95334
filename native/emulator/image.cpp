#include "image.h"

#include <elf.h>

#include <cstdio>
#include <cstring>
#include <sstream>

#include "device.h"

namespace emulator {
namespace {

using Signatures = std::map<std::string, size_t>;

// A kernel's .nv.info section is a list of: format, attribute, 16 bits. For one format those bits
// are the size of a payload that follows; for the others they are the value.
size_t parameterBytes(const unsigned char* entry, const unsigned char* end) {
  constexpr int kSizedFormat = 4, kParameterBankSize = 0x19;
  while (entry < end) {
    size_t value = entry[2] | entry[3] << 8;
    if (entry[1] == kParameterBankSize) return value;
    entry += 4 + (entry[0] == kSizedFormat ? value : 0);
  }
  return 0;
}

Signatures readCubin(const unsigned char* image, int architecture) {
  constexpr int kFirstAbiWithShiftedFlags = 8;
  Elf64_Ehdr header;
  std::memcpy(&header, image, sizeof header);
  int shift = header.e_ident[EI_ABIVERSION] >= kFirstAbiWithShiftedFlags ? 8 : 0;
  int target = (header.e_flags >> shift) & 0xff;
  require(target / 10 == architecture / 10 && target <= architecture, CUDA_ERROR_NO_BINARY_FOR_GPU,
          "the cubin is for another architecture");
  auto section = [&](int index) {
    Elf64_Shdr result;
    std::memcpy(&result, image + header.e_shoff + index * sizeof result, sizeof result);
    return result;
  };
  const char* names = reinterpret_cast<const char*>(image) + section(header.e_shstrndx).sh_offset;
  const std::string prefix = ".nv.info.";
  Signatures signatures;
  for (int i = 0; i < header.e_shnum; ++i) {
    std::string name = names + section(i).sh_name;
    if (name.rfind(prefix, 0) != 0) continue;
    const unsigned char* start = image + section(i).sh_offset;
    signatures[name.substr(prefix.size())] = parameterBytes(start, start + section(i).sh_size);
  }
  return signatures;
}

Signatures readPtx(const char* text, int architecture) {
  Signatures signatures;
  size_t* open = nullptr;  // the kernel whose parameters are being listed
  int target = 0;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) {
    char name[256];
    size_t alignment, bytes, bits;
    auto add = [&] { *open = (*open + alignment - 1) / alignment * alignment + bytes; };
    const char* at = line.c_str();
    if (std::sscanf(at, ".target sm_%d", &target) == 1) continue;
    if (std::sscanf(at, ".visible .entry %255[^(]", name) == 1) {
      open = &signatures[name];
    } else if (!open) {
      continue;
    } else if (std::sscanf(at, " .param .align %zu .b8 %*[^[][%zu]", &alignment, &bytes) == 2) {
      add();
    } else if (std::sscanf(at, " .param .%*[usbf]%zu", &bits) == 1) {
      alignment = bytes = bits / 8;
      add();
    } else {
      open = nullptr;
    }
  }
  require(target > 0, CUDA_ERROR_INVALID_IMAGE, "the image is neither a cubin nor PTX");
  require(target <= architecture, CUDA_ERROR_INVALID_PTX, "the PTX is for a later architecture");
  return signatures;
}

}  // namespace

Signatures readSignatures(const void* image, int architecture) {
  const char* text = static_cast<const char*>(image);
  return std::strncmp(text, ELFMAG, SELFMAG) == 0
             ? readCubin(static_cast<const unsigned char*>(image), architecture)
             : readPtx(text, architecture);
}

}  // namespace emulator
