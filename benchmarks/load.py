"""Measures how long a model of NLLB-600M's size takes to load, and how much memory.

Writes the model, with random weights, as a pickle (as it is published) and as safetensors: 5 GB in
all. Each run is a whole `detbs decode` of one short sentence, from the start of the JVM to its
exit. The first run of each format reads the weights from the disk, where the system lets us evict
them from the page cache; the others find them cached. Exits with 1 if a run takes over 15 seconds,
or 1.5 times the weights' memory.
"""

import argparse
import io
import json
import multiprocessing
import os
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PIECES = 256_000
WEIGHTS = {"pickle": "pytorch_model.bin", "safetensors": "model.safetensors"}


def piece_model() -> bytes:
    """Returns a small SentencePiece model, filled up with pieces that no text has."""
    import sentencepiece

    proto = io.BytesIO()
    sentencepiece.SentencePieceTrainer.train(
        input=ROOT / "examples/de.txt",
        model_writer=proto,
        model_type="bpe",
        vocab_size=100,
        minloglevel=2,
    )
    for i in range(100, PIECES):
        text = f"▁#{i}".encode()
        proto.write(bytes([0x0A, len(text) + 2, 0x0A, len(text)]) + text)
    return proto.getvalue()


def write_models(work: Path) -> None:
    import safetensors.torch
    import torch
    from transformers import M2M100Config, M2M100ForConditionalGeneration

    config = M2M100Config(vocab_size=256_206)  # all its other sizes are the defaults
    with torch.device("meta"):
        shapes = M2M100ForConditionalGeneration(config).named_parameters()
    noise = torch.randn(1021) / 50
    weights = {n: noise.repeat(p.numel() // 1021 + 1)[: p.numel()].view(p.shape) for n, p in shapes}
    for name, file in WEIGHTS.items():
        folder = work / name
        config.save_pretrained(folder)
        (folder / "sentencepiece.bpe.model").write_bytes(piece_model())
        languages = {"additional_special_tokens": ["deu_Latn", "eng_Latn"]}
        (folder / "special_tokens_map.json").write_text(json.dumps(languages))
        save = torch.save if name == "pickle" else safetensors.torch.save_file
        save(weights, folder / "unfinished")
        (folder / "unfinished").rename(folder / file)


def evict(file: Path) -> bool:
    """Writes a file back to the disk and drops it from the page cache, if the system can."""
    with file.open("rb") as opened:
        os.fsync(opened.fileno())
        if hasattr(os, "posix_fadvise"):
            os.posix_fadvise(opened.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
            return True
    return False


def timed(arguments: list[str]) -> tuple[float, float, int]:
    """Returns a decode's seconds, those that processors spent on it, and its peak of bytes."""
    command = [str(ROOT / "detbs"), "decode", "--device", "cpu", "--quiet", *arguments]
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"this failed: {' '.join(command)}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak


def measure(folder: Path) -> tuple[float, float, int]:
    sentence = folder / "sentence.txt"
    sentence.write_text("Guten Morgen.\n")
    options = ["--source-lang", "deu_Latn", "--target-lang", "eng_Latn", "--max-length", "2"]
    return timed(["-m", str(folder), *options, str(sentence)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path, help="where the models are written, and kept")
    parser.add_argument("--runs", type=int, default=3)
    args = parser.parse_args()
    if not all((args.work / name / file).exists() for name, file in WEIGHTS.items()):
        # In a process of its own: a child's peak of memory starts from its parent's.
        writer = multiprocessing.Process(target=write_models, args=(args.work,))
        writer.start()
        writer.join()
    # The very first run also builds detbs and unpacks libtorch, which is no part of loading.
    timed(["-m", "demo", str(ROOT / "examples/de.txt")])
    evicted = [evict(args.work / name / file) for name, file in WEIGHTS.items()]

    met = True
    for name, file in WEIGHTS.items():
        size = (args.work / name / file).stat().st_size
        for run in range(args.runs):
            origin = "the disk" if run == 0 and all(evicted) else "the page cache"
            seconds, busy, peak = measure(args.work / name)
            memory = (
                f"{peak / 1e9:.2f} GB, {peak / size:.2f} times the {size / 1e9:.2f} GB of weights"
            )
            times = f"{seconds:.1f} s ({busy:.1f} s of processor time)"
            print(f"{name}, from {origin}: {times}, {memory}", flush=True)
            met &= seconds <= 15 and peak <= 1.5 * size
    sys.exit(0 if met else 1)


if __name__ == "__main__":
    main()
