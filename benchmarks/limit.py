"""A cell's matrix products, as a share of what the processor's multiply-add units can do."""

import ctypes
import json
import os
import subprocess
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import sentencepiece
from workloads import Cell

SAMPLE_SECONDS = 0.01


def operations(cell: Cell, model_rows: int) -> float:
    """Counts a multiplication and an addition for each use of a weight; attention is left out."""
    config = json.loads((cell.model / "config.json").read_text())
    width, layers = config["d_model"], config["decoder_layers"]
    encoder = config["encoder_layers"] * (4 * width + 2 * config["encoder_ffn_dim"])
    per_source_token = width * (encoder + layers * 2 * width)
    per_row = width * (layers * (6 * width + 2 * config["decoder_ffn_dim"]) + config["vocab_size"])
    splitter = sentencepiece.SentencePieceProcessor(model_file=str(cell.model / "source.spm"))
    source_tokens = sum(len(ids) + 1 for ids in splitter.encode(cell.sentences()))
    return float(2 * (source_tokens * per_source_token + model_rows * per_row))


def instruction_loop(cell: Cell, scratch: Path) -> Callable[[], int] | None:
    """Returns the loop for a cell's precision, or None if this processor has no such loop."""
    cpuinfo = Path("/proc/cpuinfo")
    flags = set(cpuinfo.read_text().split()) if cpuinfo.exists() else set()
    wide = "avx512bw" in flags and not cell.avx2
    vnni = ("avx512_vnni" if wide else "avx_vnni") in flags
    if "avx2" not in flags or (cell.precision == "bf16" and not (wide and "avx512_bf16" in flags)):
        return None
    library = scratch / "limit.so"
    source = Path(__file__).with_name("limit.cpp")
    if not library.exists():
        compiler = ["g++", "-O2", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC"]
        subprocess.run([*compiler, source, "-o", library], check=True)
    kind = "vnni" if cell.precision == "int8" and vnni else cell.precision
    loop = ctypes.CDLL(str(library))[f"{kind}_{'avx512' if wide else 'avx2'}"]
    loop.restype = ctypes.c_int64
    return loop


class Gauge:
    """Takes a loop's operations a second, with every core running it."""

    def __init__(self, loop: Callable[[], int], threads: int) -> None:
        self.loop = loop
        self.cores = sorted(os.sched_getaffinity(0))[:threads]
        self.pool = ThreadPoolExecutor(threads)
        self.rates: list[float] = []

    def sample(self) -> None:
        def rate(core: int) -> float:
            # In so short a time, the system might leave two of the threads on one core.
            os.sched_setaffinity(0, {core})
            self.loop()  # untimed, while the other threads start and the last program stops
            done, start = 0, time.perf_counter()
            while (seconds := time.perf_counter() - start) < SAMPLE_SECONDS:
                done += self.loop()
            return done / seconds

        self.rates.append(sum(self.pool.map(rate, self.cores)))
