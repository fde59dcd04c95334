"""Turns the runs of a comparison into Markdown tables and a plot."""

from pathlib import Path
from statistics import median
from typing import Any

from matplotlib.figure import Figure
from workloads import OURS, PEER

Run = dict[str, Any]
Systems = dict[str, list[Run]]
Cells = dict[tuple[str, int], Systems]  # by precision and k

NAMES = {
    OURS: "detbs, determinantal search",
    "beam": "detbs, beam search",
    PEER: "CTranslate2, beam search",
    "transformers": "transformers, beam search",
    "marian": "Marian, beam search",
    "fp32": "detbs in fp32",
    "native": "detbs in fp32, with ordinary products",
    "onednn": "detbs with oneDNN's products",
    "callers-1": "one calling thread",
}
TITLES = {
    "forced": "OPUS-MT-sized model, 32 forced tokens",
    "natural": "Demo model, ending naturally",
}


def rate(runs: list[Run]) -> float:
    return float(median(run["sentences"] / run["seconds"] for run in runs))


def figure_of(runs: list[Run]) -> str:
    return f"{rate(runs):#.3g}".rstrip(".")


def ratio(ours: list[Run], other: list[Run]) -> str:
    """Only the runs of one round met the same machine, so each round gives a ratio."""
    ratios = [rate([a]) / rate([b]) for a, b in zip(ours, other, strict=True)]
    return f"{median(ratios):.2f}" + (
        f" ±{(max(ratios) - min(ratios)) / 2:.2f}" if len(ratios) > 1 else ""
    )


def table(header: list[str], rows: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])


def peak(runs: list[Run]) -> str:
    peaks = [run["peakMemoryBytes"] for run in runs if run.get("peakMemoryBytes")]
    return f"{max(peaks) / 1e9:.2f}" if peaks else ""


def comparisons(cells: Cells) -> str:
    """Returns a row for the first system of each cell against each of the others."""
    rows = []
    for (precision, k), systems in cells.items():
        (_, ours), *others = systems.items()
        gauged = [run for run in ours if "limit" in run]
        shares = [run["operations"] / run["seconds"] / run["limit"] for run in gauged]
        selection = [r["selectionShare"] for r in ours if "selectionShare" in r]
        for name, other in others:
            counts = [run.get("modelRows") for run in (ours[0], other[0])]
            rows.append(
                [
                    precision,
                    str(k),
                    figure_of(ours),
                    NAMES[name],
                    figure_of(other),
                    ratio(ours, other),
                    " / ".join(f"{count:,}" for count in counts if count),
                    f"{median(shares):.0%} of {gauged[0]['limit'] / 1e9:.0f} G" if shares else "",
                    f"{median(selection):.1%}" if selection else "",
                    peak(ours),
                ]
            )
    header = ["precision", "k", "detbs", "against", "its rate", "ratio", "model rows"]
    return table([*header, "share of the limit", "selection", "peak GB"], rows)


def plot(grids: dict[str, Cells], hardware: str, file: Path) -> None:
    figure = Figure(figsize=(5.5 * len(grids), 3.8), layout="constrained")
    panels = figure.subplots(1, len(grids), squeeze=False)[0]
    for axes, (workload, cells) in zip(panels, grids.items(), strict=True):
        places = range(len(cells))
        ours, peer = ([rate(systems[name]) for systems in cells.values()] for name in (OURS, PEER))
        bars = axes.bar([x - 0.2 for x in places], ours, 0.4, color="#0072b2", label=NAMES[OURS])
        axes.bar([x + 0.2 for x in places], peer, 0.4, color="#b0b0b0", label=NAMES[PEER])
        labels = [ratio(each[OURS], each[PEER]).split()[0] + "×" for each in cells.values()]
        axes.bar_label(bars, labels, padding=2)
        axes.set_xticks(places, [f"k={k}\n{precision}" for precision, k in cells])
        axes.set(title=TITLES[workload], ylabel="sentences a second")
        axes.margins(y=0.12)
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(
        *panels[0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=2,
        frameon=False,
        title=hardware,
    )
    figure.savefig(file, dpi=110)


def write(runs: list[Run], folder: Path) -> str:
    """Writes results.md and throughput.png, and returns the former's text."""
    workloads: dict[str, Cells] = {}
    for run in runs:
        cell = workloads.setdefault(run["workload"], {}).setdefault(
            (run["precision"], run["k"]), {}
        )
        cell.setdefault(run["system"], []).append(run)
    hardware = next((run["hardware"] for run in runs if "hardware" in run), "not recorded")
    parts = [f"Hardware: {hardware}\n"]
    parts += [f"{name}\n\n{comparisons(cells)}" for name, cells in workloads.items()]
    grids = {name: workloads[name] for name in TITLES if name in workloads}
    if grids:
        plot(grids, hardware, folder / "throughput.png")
    text = "\n".join(parts)
    (folder / "results.md").write_text(text, encoding="utf-8")
    return text
