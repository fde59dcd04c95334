"""Measures detbs against other decoders, interleaved, and writes tables and a plot.

Workloads with a random model of OPUS-MT's size, news sentences and 32 forced tokens:
  forced         each k and precision, against CTranslate2
  avx2           the same, with both sides held to AVX2
  base           k = 10, against CTranslate2, transformers and our own beam search
  bf16           each k, against our own fp32
  onednn         bf16 and int8 at k = 10, against our own decoder with oneDNN's products
  single         one sentence at k = 5, against CTranslate2
  callers        eight threads that each send single sentences, against one such thread
With the demo model on the Tatoeba test set, ending naturally:
  natural        each k and precision, against CTranslate2
  selection      int8 at k = 10 and 100, against our own beam search
With trained models and news sentences:
  firefox        one of Firefox's models from English at k = 10 in fp32, against Marian
  language       a language model after a shared prompt, against CTranslate2
  language-base  the same in fp32 on fewer sentences, against transformers

Runs are appended to OUTPUT/runs.jsonl, and the report covers all that it holds.
"""

import argparse
import json
import math
import os
import sys
from dataclasses import asdict, replace
from pathlib import Path
from statistics import fmean

import limit
import report
from peer import PEERS
from systems import Host, Layout, detbs_command, peer_command
from turns import SLICE, Result, race
from workloads import PEER, ROOT, WORKLOADS, Cell, Inputs


def best_layout(peer: str, cell: Cell, host: Host) -> Layout:
    """Tries a peer's thread layouts and then its batch sizes, on cells with k=10."""
    if cell.count == 1:
        return Layout(cell.k, 1)
    # A language model's trials are slow, so its precisions share those of the first.
    kind = cell.model.name if cell.prompt else f"{cell.model.name}-{cell.precision}"
    file = host.scratch / f"layout-{peer}-{kind}-{host.device}.json"
    if file.exists():
        return Layout(**json.loads(file.read_text())["best"])
    on_cpu = host.device == "cpu"
    sizes = [160, 320, 640] if on_cpu else [640, 2560, 10240]
    if cell.prompt:  # The peers copy the prompt's keys and values for each hypothesis.
        sizes = [size // 8 for size in sizes]
    if peer == "transformers":  # Trying it would take longer than all the rest.
        return Layout(sizes[1], 1)
    lanes = [n for n in (1, 2, 4, 8, 16, 32, 64) if n < host.threads] + [host.threads]
    if peer != PEER or not on_cpu:
        lanes = [1]
    tried: list[list[Result]] = []

    def fastest(layouts: list[Layout]) -> Layout:
        # Every lane gets a full batch, and outputs have their full length.
        count = max(layout.rows * layout.lanes for layout in layouts) // 10
        count = min(count, cell.count) if cell.prompt else count if cell.length else cell.count
        trial = replace(cell, k=10, count=count, avx2=False)
        results = race([peer_command(peer, trial, host, layout) for layout in layouts], on_cpu)
        seconds = {layout: run["seconds"] for layout, run in zip(layouts, results, strict=True)}
        tried.append([asdict(layout) | {"seconds": taken} for layout, taken in seconds.items()])
        print(f"tuning {peer}: {tried[-1]}", file=sys.stderr)
        return min(seconds, key=seconds.__getitem__)

    layouts = [Layout(sizes[1], n) for n in lanes]
    best = fastest(layouts) if len(layouts) > 1 else layouts[0]
    best = fastest([replace(best, rows=rows) for rows in sizes])
    while best.rows == sizes[0] and best.rows > 20:
        sizes = [best.rows // 2, best.rows]
        best = fastest([replace(best, rows=rows) for rows in sizes])
    file.write_text(json.dumps({"best": asdict(best), "tried": tried}))
    return best


def run(cell: Cell, host: Host) -> list[Result]:
    """Returns a result for each of the cell's systems."""
    commands, layouts = [], {}
    for system in cell.systems:
        if system in PEERS:
            best = best_layout(system, cell, host)
            # No lane may stand idle for want of a batch.
            layouts[system] = replace(best, rows=min(best.rows, cell.count * cell.k // best.lanes))
            commands.append(peer_command(system, cell, host, layouts[system]))
        else:
            commands.append(detbs_command(system, cell, host))
    counted = host.device == "cpu" and cell.workload in ("forced", "avx2", "bf16", "natural")
    if counted and (loop := limit.instruction_loop(cell, host.scratch)):
        gauge = limit.Gauge(loop, host.threads)
        results, rates = race(commands, True, gauge.sample), gauge.rates
    else:
        results, rates = race(commands, host.device == "cpu"), []
    for system, result in zip(cell.systems, results, strict=True):
        result["system"] = system
        if system in PEERS:
            result["layout"] = asdict(layouts[system])
        elif rates and system == cell.systems[0]:
            result["operations"] = limit.operations(cell, result["modelRows"])
            own = rates[: math.ceil(result["seconds"] / SLICE)]  # of the turns that it ran in
            result["limit"] = fmean(own)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path, help="holds ntrex/newstest2019.* and tatoeba/test.de")
    parser.add_argument("--workloads", default="base,forced,natural")
    parser.add_argument("--device", choices=["cpu", "cuda"], default="cpu")
    parser.add_argument("--precisions", help="default: fp32,int8 on cpu and fp32,fp16 on cuda")
    parser.add_argument("--threads", type=int, default=os.cpu_count())
    parser.add_argument("--rows", type=int, default=2560, help="hypotheses in a forced cell")
    parser.add_argument("--beam-sizes", default="5,10,20")
    parser.add_argument("--firefox", type=Path, help="the folder of a Firefox model from English")
    parser.add_argument("--language-model", type=Path, help="the folder of a language model")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--output", type=Path, default=ROOT / "target/benchmarks")
    args = parser.parse_args()
    args.output.mkdir(parents=True, exist_ok=True)
    host = Host(args.device, args.threads, args.output)
    usual = "fp32,int8" if args.device == "cpu" else "fp32,fp16"
    precisions = (args.precisions or usual).split(",")
    workloads = args.workloads.split(",")
    if not set(workloads) <= WORKLOADS.keys():
        parser.error(f"unknown workload in {args.workloads}")
    sizes = [int(k) for k in args.beam_sizes.split(",")]
    given = Inputs(
        args.data, args.output, precisions, sizes, args.rows, args.firefox, args.language_model
    )
    todo = [cell for name in workloads for cell in WORKLOADS[name](name, given)]

    runs = args.output / "runs.jsonl"
    for _ in range(args.rounds):
        for cell in todo:
            setting = {"workload": cell.workload, "k": cell.k, "precision": cell.precision}
            setting["sentences"] = cell.count * cell.repeats
            for result in run(cell, host):
                with runs.open("a") as file:
                    file.write(json.dumps(result | setting) + "\n")
                label = f"{cell.workload} k={cell.k} {cell.precision} {result['system']}"
                print(f"{label}: {result['seconds']:.1f} s", file=sys.stderr)
    print(report.write([json.loads(line) for line in runs.read_text().splitlines()], args.output))


if __name__ == "__main__":
    main()
