"""Runs Marian itself, through pymarian, for the fixtures and for the trained models."""

import struct
import subprocess
import sys
import tempfile
from pathlib import Path

QUANTISED = (0x10001, 0x4101)  # intgemm8, in Marian and in its Bergamot fork


def marian(command, *arguments, text="", folder=None):
    """Returns the lines that a command prints."""
    if command in ("train", "decode", "score"):
        arguments = (*arguments, "--cpu-threads", 1, "--workspace", 512)
    done = subprocess.run(
        [sys.executable, "-m", "pymarian", command, *map(str, arguments)],
        input=text,
        capture_output=True,
        encoding="utf-8",
        cwd=folder,
    )
    if done.returncode:
        sys.exit(done.stderr.split("[CALL STACK]")[0][-2000:])
    return done.stdout.split("\n")[:-1]


def word_scores(line):
    field = next(part for part in line.split(" ||| ") if part.startswith("WordScores="))
    return [float(number) for number in field.split()[1:]]


def greedy(model, vocabularies, lines, *options):
    """Returns each line's greedy output, and the log-probabilities of its tokens."""
    search = ["--beam-size", 1, "--n-best", "--word-scores", "--mini-batch", 1, *options]
    text = "".join(f"{line}\n" for line in lines)
    printed = marian("decode", "-m", model, "-v", *vocabularies, *search, text=text)
    return [(line.split(" ||| ")[1], word_scores(line)) for line in printed]


def scores(model, vocabularies, sources, targets):
    """Returns the log-probabilities of each target's tokens."""
    with tempfile.TemporaryDirectory() as scratch:
        files = [write_lines(Path(scratch, n), s) for n, s in (("s", sources), ("t", targets))]
        printed = marian("score", "-m", model, "-v", *vocabularies, "-t", *files, "--word-scores")
    return [word_scores(line) for line in printed]


def write_lines(path, lines):
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    return path


def as_floats(binary, npz):
    """Rewrites an int8 model as a float one. Marian cannot decode those of the Bergamot fork."""
    import numpy

    data = binary.read_bytes()
    (count,) = struct.unpack_from("<Q", data, 8)
    headers = [struct.unpack_from("<4Q", data, 16 + 32 * i) for i in range(count)]
    at, names, shapes, arrays = 16 + 32 * count, [], [], {}
    for length, *_ in headers:
        names.append(data[at : at + length - 1].decode())
        at += length
    for _, _, rank, _ in headers:
        shapes.append(struct.unpack_from(f"<{rank}i", data, at))
        at += 4 * rank
    at += 8 + struct.unpack_from("<Q", data, at)[0]
    for name, shape, (_, kind, _, length) in zip(names, shapes, headers, strict=True):
        size = int(numpy.prod(shape))
        values = numpy.frombuffer(data, "<f4" if kind == 0x404 else "i1", size, at)
        if kind in QUANTISED and not name.endswith("_QuantMultA"):
            values = values.astype("f4") / numpy.frombuffer(data, "<f4", 1, at + size)[0]
            values = values if "Wemb" in name else values.reshape(shape[::-1]).T
        if not name.endswith("_QuantMultA"):
            arrays[name] = numpy.ascontiguousarray(values.reshape(shape))
        at += length
    numpy.savez(npz, **arrays)
    return npz
