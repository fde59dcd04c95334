/* Puts the kernels' shared memory between two fences, which kernels.cpp makes inaccessible. */
SECTIONS {
  emulated_shared : ALIGN(4096) {
    HIDDEN(sharedFenceBefore = .);
    . += 64K;
    HIDDEN(sharedStart = .);
    *(emulated_shared)
    . = ALIGN(4096);
    HIDDEN(sharedEnd = .);
    . += 64K;
  }
}
INSERT AFTER .data;
