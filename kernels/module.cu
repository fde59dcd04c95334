// Every kernel. NVRTC compiles this file for the device at hand; it needs no CUDA headers.
#include "advance.cu"
#include "dense.cu"
#include "feed.cu"
#include "fused.cu"
#include "gather.cu"
#include "maxima.cu"
#include "scan.cu"
