# shellcheck shell=bash
# The settings of glibc's allocator, for a shell that is about to start Java.

# Otherwise glibc returns each step's tensors to the system, and the next step faults them in again.
export MALLOC_MMAP_THRESHOLD_=${MALLOC_MMAP_THRESHOLD_:-33554432}
export MALLOC_TOP_PAD_=${MALLOC_TOP_PAD_:-67108864}
export MALLOC_TRIM_THRESHOLD_=${MALLOC_TRIM_THRESHOLD_:-268435456}

# A step reads all the weights, which is faster from huge pages. The caller's own settings come
# last, so they win. glibc before 2.35 ignores this.
export GLIBC_TUNABLES=glibc.malloc.hugetlb=1${GLIBC_TUNABLES:+:$GLIBC_TUNABLES}
