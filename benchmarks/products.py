"""How long a cell's matrix products would take at this machine's best rate."""

import functools
import json
import math
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import sentencepiece
import torch
from workloads import ROOT, Cell

# Rows, inputs and outputs.
SHAPES = [(192, 512, 512), (384, 512, 1024), (768, 512, 2048), (768, 1024, 1024)]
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


@dataclass(frozen=True)
class Product:
    name: str
    operations: int
    compute: Callable[[], Any]


@functools.cache
def native_passes() -> Any:
    """Returns our own operators, or None if this machine cannot run them."""
    name = torch.backends.cpu.get_cpu_capability().lower()
    library = ROOT / f"src/main/resources/org/detbs/native/passes_{name}.so"
    if sys.platform != "linux" or not library.exists():
        return None
    torch.ops.load_library(str(library))
    return getattr(torch.ops, f"detbs_{name}")


def ways(precision: str, rows: int, inputs: int, outputs: int) -> dict[str, Callable[[], Any]]:
    """Returns the ways that libtorch and we have of computing one product on the CPU."""
    x, weight = torch.randn(rows, inputs), torch.randn(outputs, inputs)
    ops, own, ones = torch.ops, native_passes(), torch.ones(outputs)
    found: dict[str, Callable[[], Any]] = {}
    if precision == "int8":
        integers = torch.quantize_per_tensor(weight, 0.1, 0, torch.qint8)
        packed = ops.quantized.linear_prepack(integers, None)
        shuffled = ops.onednn.qlinear_prepack(integers.int_repr(), [rows, inputs])
        given = (x * 30 + 128).to(torch.uint8)
        operands = (given, 1.0, 0, shuffled, ones, torch.zeros(outputs).long(), None, 1.0, 0)
        found["FBGEMM"] = lambda: ops.quantized.linear_dynamic(x, packed, True)
        found["oneDNN"] = lambda: ops.onednn.qlinear_pointwise(*operands, x.dtype, "none", [], "")
        if own:
            blocks = torch.zeros(outputs // 64, inputs // 4, 256, dtype=torch.uint8)
            scales, columns = torch.ones(rows, 1), torch.zeros(3, outputs)
            own.pack_integers(weight, blocks, columns)
            found["detbs"] = lambda: own.multiply_integers(
                given, scales, blocks, columns, 0, torch.empty(rows, outputs)
            )
        return found
    if precision == "bf16":
        x, weight = x.bfloat16(), weight.bfloat16()
    packed = ops.mkldnn._reorder_linear_weight(weight, rows)
    found["oneDNN"] = lambda: ops.mkldnn._linear_pointwise(x, packed, None, "none", [], "")
    if precision == "fp32":
        laid_out = ops.mkl._mkl_reorder_linear_weight(weight, rows)
        found["MKL"] = lambda: ops.mkl._mkl_linear(x, laid_out, weight, None, rows)
        if own:
            blocks = weight.view(outputs // 64, 64, inputs).transpose(1, 2).contiguous()
            found["detbs"] = lambda: own.multiply_floats(
                x, blocks, ones, 0, torch.empty(rows, outputs)
            )
    return found


class Gauge:
    """Takes a product's operations a second, with every core busy on one of its own."""

    def __init__(self, product: Product, threads: int) -> None:
        self.product = product
        self.threads = threads
        self.rates: list[float] = []

    def sample(self) -> None:
        def calls_per_second(_: int) -> float:
            self.product.compute()  # fills the cache
            start, calls = time.perf_counter(), 0
            while time.perf_counter() - start < SAMPLE_SECONDS:
                self.product.compute()
                calls += 1
            return calls / (time.perf_counter() - start)

        calls = pool(self.threads).map(calls_per_second, range(self.threads))
        self.rates.append(self.product.operations * sum(calls))


@functools.cache
def pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, initializer=torch.set_num_threads, initargs=(1,))


@functools.cache
def best_product(precision: str, threads: int) -> Product:
    """Returns the fastest of all ways and shapes, which are sampled in turn."""
    torch.set_num_threads(1)  # MKL lays weights out for a number of threads.
    gauges = [
        Gauge(Product(f"{name} {shape}", 2 * math.prod(shape), compute), threads)
        for shape in SHAPES
        for name, compute in ways(precision, *shape).items()
    ]
    for gauge in gauges * 15:
        gauge.sample()
    means = {gauge.product: fmean(gauge.rates) for gauge in gauges}
    print({product.name: round(mean / 1e9) for product, mean in means.items()}, file=sys.stderr)
    return max(means, key=means.__getitem__)
