"""The commands that run the decoders under comparison."""

import json
import sys
from dataclasses import asdict, dataclass
from pathlib import Path

import ctranslate2
from peer import Task
from workloads import ROOT, Cell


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


def warm_up_count(cell: Cell) -> int:
    return 40 // cell.k if cell.length else min(cell.count, 10000 // cell.k)


def detbs_command(strategy: str, cell: Cell, host: Host) -> list[str]:
    """Returns `detbs bench` with its default batches and threads."""
    flags = {
        "--model": cell.model,
        "--sentences": cell.count,
        "--length": cell.length,
        "--beam-size": cell.k,
        "--strategy": strategy,
        "--precision": cell.precision,
        "--device": host.device,
        "--threads": host.threads,
        "--warm-up": warm_up_count(cell),
        "--repeats": 1,
        "--format": "jsonl",
    }
    arguments = [f"{flag}={value}" for flag, value in flags.items() if value is not None]
    return [str(ROOT / "detbs"), "bench", str(cell.file), *arguments]


def peer_command(peer: str, cell: Cell, host: Host, layout: Layout) -> list[str]:
    converted = host.scratch / f"{cell.model.name}-ctranslate2"
    if not (converted / "model.bin").exists():
        converter = ctranslate2.converters.TransformersConverter(str(cell.model))
        converter.convert(str(converted), force=True)
    task = Task(
        peer=peer,
        model=str(cell.model),
        converted=str(converted),
        file=str(cell.file),
        count=cell.count,
        warm_up=warm_up_count(cell),
        length=cell.length,
        k=cell.k,
        precision=cell.precision,
        device=host.device,
        threads=host.threads,
        batch=max(1, layout.rows // cell.k),
        lanes=layout.lanes,
    )
    return [sys.executable, str(Path(__file__).with_name("peer.py")), json.dumps(asdict(task))]
