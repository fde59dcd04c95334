"""The commands that run the decoders under comparison."""

import json
import runpy
import subprocess
import sys
from dataclasses import asdict, dataclass
from pathlib import Path

import ctranslate2
from peer import Task
from workloads import OURS, ROOT, Cell


@dataclass(frozen=True)
class Host:
    device: str
    threads: int
    scratch: Path


@dataclass(frozen=True)
class Layout:
    """How a peer is run: hypotheses in a batch, and how many batches at once."""

    rows: int
    lanes: int


# What holds detbs, CTranslate2 and the libraries under it to AVX2.
AVX2 = [
    "DETBS_PASSES=avx2",
    "ATEN_CPU_CAPABILITY=avx2",
    "CT2_FORCE_CPU_ISA=AVX2",
    "MKL_ENABLE_INSTRUCTIONS=AVX2",
    "ONEDNN_MAX_CPU_ISA=AVX2",
]


def warm_up_count(cell: Cell) -> int:
    if cell.model.name == "demo":
        return min(cell.count, 10000 // cell.k)
    if cell.prompt:
        return 2
    return min(cell.count, 40 // cell.k if cell.length else 40)


def environment(cell: Cell, *more: str) -> list[str]:
    return ["env", *(AVX2 if cell.avx2 else []), *more]


def detbs_command(system: str, cell: Cell, host: Host) -> list[str]:
    """Returns `detbs bench` with its default batches and threads.

    The system is a strategy, or else determinantal search with other products: `fp32` for this
    processor's in fp32, `native` for the ordinary ones in fp32, and `onednn`.
    """
    if system.startswith("callers-"):
        return callers_command(int(system.removeprefix("callers-")), cell)
    flags = {
        "--model": cell.model,
        "--sentences": cell.count,
        "--length": cell.length,
        "--beam-size": cell.k,
        "--strategy": "beam" if system == "beam" else OURS,
        "--precision": "fp32" if system in ("fp32", "native") else cell.precision,
        "--prompt": cell.prompt,
        "--device": host.device,
        "--threads": host.threads,
        "--warm-up": warm_up_count(cell),
        "--repeats": cell.repeats,
        "--format": "jsonl",
    }
    arguments = [f"{flag}={value}" for flag, value in flags.items() if value is not None]
    products = [f"DETBS_PRODUCTS={system}"] if system in ("native", "onednn") else []
    return [*environment(cell, *products), str(ROOT / "detbs"), "bench", str(cell.file), *arguments]


def callers_command(callers: int, cell: Cell) -> list[str]:
    subprocess.run([ROOT / "detbs", "--version"], check=True, capture_output=True)  # builds the jar
    build = ROOT / "target/launcher"
    jars = f"{build / 'detbs.jar'}:{(build / 'classpath').read_text()}"
    program = ["java", "-cp", jars, str(Path(__file__).with_name("Callers.java"))]
    arguments = (cell.model, cell.file, cell.count, cell.k, cell.length, callers)
    return [*environment(cell, "OPT_OUT_TRACKING=true"), *program, *map(str, arguments)]


def converted(peer: str, cell: Cell, host: Host) -> Path:
    """Returns the model in the peer's own format."""
    if peer == "marian":
        floats = host.scratch / f"{cell.model.name}.npz"
        if not floats.exists():
            tools = runpy.run_path(str(ROOT / "src/test/python/marian_tools.py"))
            tools["as_floats"](next(cell.model.glob("model*.bin")), floats)
        return floats
    folder = host.scratch / f"{cell.model.name}-ctranslate2"
    if peer == "ctranslate2" and not (folder / "model.bin").exists():
        ctranslate2.converters.TransformersConverter(str(cell.model)).convert(folder, force=True)
    return folder


def peer_command(peer: str, cell: Cell, host: Host, layout: Layout) -> list[str]:
    task = Task(
        peer=peer,
        model=str(cell.model),
        converted=str(converted(peer, cell, host)),
        file=str(cell.file),
        count=cell.count,
        warm_up=warm_up_count(cell),
        repeats=cell.repeats,
        length=cell.length,
        prompt=cell.prompt,
        k=cell.k,
        precision=cell.precision,
        device=host.device,
        threads=host.threads,
        batch=max(1, layout.rows // cell.k),
        lanes=layout.lanes,
    )
    program = [sys.executable, str(Path(__file__).with_name("peer.py"))]
    return [*environment(cell), *program, json.dumps(asdict(task))]
