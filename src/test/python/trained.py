"""Compares detbs with Marian and fairseq on trained models. .ci/trained fetches those and runs it.

    trained.py MODELS              our own sentences, against recorded outputs; needs no packages
    trained.py MODELS --record     records those outputs anew; needs pymarian and fairseq
    trained.py MODELS --ntrex DIR  also real text against those two, and BLEU by sacrebleu

DETBS names the command to run, by default ./detbs.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from marian_tools import as_floats, greedy, scores, write_lines

ROOT = Path(__file__).resolve().parents[3]
RECORDS = ROOT / "src/test/resources/trained"
DETBS = os.environ.get("DETBS", str(ROOT / "detbs"))
NKO = "detransliterator/assets"
LINES, MAX_LENGTH, TOLERANCE = 200, 200, 1e-2
# Short Manding phrases in the Latin script; the model writes them in N'Ko.
MANDING = ["i ni ce", "an bɛ taa so", "n tɔɔ ye fanta le di.", "ji ye min?", "den fila, muso kelen"]


def lines_of(path):
    return path.read_text(encoding="utf-8").removesuffix("\n").split("\n")


def detbs(*arguments):
    command = [DETBS, *map(str, arguments), "--format", "jsonl", "--quiet"]
    return [json.loads(line) for line in subprocess.check_output(command).splitlines()]


def our_greedy(model, sources, scratch, *options):
    search = ["-k", 1, "--strategy", "beam", "--max-length", MAX_LENGTH, *options]
    results = detbs("decode", "-m", model, write_lines(scratch / "sources", sources), *search)
    return [result["hypotheses"][0] for result in results]


def cases_of(sources, outputs, targets, target_scores):
    return [
        {
            "source": s,
            "text": text,
            "logProb": round(p, 5),
            "target": t,
            "targetLogProb": round(q, 5),
        }
        for s, (text, p), t, q in zip(sources, outputs, targets, target_scores, strict=True)
    ]


def by_marian(folder, sources, targets, scratch):
    model = as_floats(next(folder.glob("model.*.bin")), scratch / "floats.npz")
    vocabularies = [next(folder.glob("*.spm"))] * 2
    outputs = [(text, sum(p)) for text, p in greedy(model, vocabularies, sources)]
    return cases_of(
        sources, outputs, targets, map(sum, scores(model, vocabularies, sources, targets))
    )


def by_fairseq(folder, sources, targets):
    """Without targets, each line is scored against the output for the line before it."""
    os.environ["TORCH_FORCE_NO_WEIGHTS_ONLY_LOAD"] = "1"  # the file holds more than tensors
    import torch
    from fairseq.data.data_utils import collate_tokens
    from fairseq.models.transformer import TransformerModel
    from fairseq.sequence_generator import SequenceGenerator

    data = folder / "data"
    hub = TransformerModel.from_pretrained(
        str(folder / "checkpoints"),
        "checkpoint_best.pt",
        str(data),
        bpe="subword_nmt",
        bpe_codes=str(data / "bpe.code"),
        source_lang="roman",
        target_lang="nqo",
    ).eval()
    pad = torch.tensor(hub.tgt_dict.pad())  # detbs removes it before the softmax, fairseq after
    layer = hub.models[0].decoder.output_projection
    layer.register_forward_hook(lambda _, x, y: y.index_fill(-1, pad, -1e9))
    search = SequenceGenerator(
        list(hub.models), hub.tgt_dict, beam_size=1, max_len_b=MAX_LENGTH, unk_penalty=1e9
    )

    def encoded(lines):
        rows = [hub.encode(line) for line in lines]
        ids = collate_tokens(rows, int(pad), left_pad=True)
        return {"src_tokens": ids, "src_lengths": torch.tensor([len(row) for row in rows])}

    def outputs_of(lines):
        found = search.generate(hub.models, {"net_input": encoded(lines)})
        return [  # at the limit, fairseq appends an end token that the search did not choose
            (hub.decode(best["tokens"]), float(best["positional_scores"][:MAX_LENGTH].sum()))
            for best, *_ in found
        ]

    def score(source, target):
        ids = hub.tgt_dict.encode_line(hub.apply_bpe(target), add_if_not_exist=False).long()
        logits = hub.models[0](**encoded([source]), prev_output_tokens=ids.roll(1)[None])[0][0]
        return float(logits.log_softmax(-1).gather(1, ids[:, None]).sum())

    with torch.no_grad():
        starts = range(0, len(sources), 50)
        outputs = [output for at in starts for output in outputs_of(sources[at : at + 50])]
        targets = targets or [outputs[i - 1][0] for i in range(len(sources))]
        return cases_of(sources, outputs, targets, map(score, sources, targets))


def agrees(name, model, cases, scratch, least_share):
    """Prints how far detbs agrees with a peer's cases, and returns whether that is enough."""
    ours = our_greedy(model, [case["source"] for case in cases], scratch)
    pairs = list(zip(ours, cases, strict=True))
    same = [(got, want) for got, want in pairs if got["text"] == want["text"]]
    targets = write_lines(scratch / "targets", [case["target"] for case in cases])
    scored = zip(detbs("score", "-m", model, scratch / "sources", targets), cases, strict=True)
    of_outputs = max((abs(got["logProb"] - want["logProb"]) for got, want in same), default=0)
    of_targets = max(abs(got["logProb"] - want["targetLogProb"]) for got, want in scored)
    print(
        f"{name}: {len(same)} of {len(cases)} greedy outputs are the same; their log-probabilities"
        f" differ by at most {of_outputs:.1e}, and those of given targets by {of_targets:.1e}",
        flush=True,
    )
    for got, want in pairs:
        if got["text"] != want["text"]:
            print(f"  ours: {got['text']}\n  peer: {want['text']}")
    return len(same) >= least_share * len(cases) and max(of_outputs, of_targets) <= TOLERANCE


def record(firefox, nko, scratch):
    english = lines_of(ROOT / "examples/en.txt")
    targets = ["Não sei se terei tempo amanhã."] * len(english)
    for name, cases in (
        ("firefox", by_marian(firefox, english, targets, scratch)),
        ("nko", by_fairseq(nko, MANDING, None)),
    ):
        write_lines(RECORDS / f"{name}.jsonl", [json.dumps(c, ensure_ascii=False) for c in cases])


def against_records(firefox, nko, scratch):
    return [
        agrees(name, model, [*map(json.loads, lines_of(RECORDS / f"{name}.jsonl"))], scratch, 1)
        for name, model in (("firefox", firefox), ("nko", nko))
    ]


def against_marian(firefox, ntrex, scratch):
    english, portuguese = (lines_of(ntrex / f"newstest2019.{s}")[:LINES] for s in ("en", "pt"))
    news = by_marian(firefox, english, portuguese, scratch)
    return agrees("Firefox against Marian", firefox, news, scratch, 0.97)


def against_fairseq(nko, scratch):
    parallel = nko.parent / "test_data/diane_parallel_002"
    latin, written = (
        [" ".join(line.lower().split()) for line in lines_of(parallel.with_suffix(suffix))[:LINES]]
        for suffix in (".emk", ".nqo")
    )
    # detbs drops invisible characters, such as these marks of direction, and fairseq does not.
    written = [line.replace("\u200f", "").replace("\u200e", "").strip() for line in written]
    return agrees("N'Ko against fairseq", nko, by_fairseq(nko, latin, written), scratch, 1)


def print_bleu(firefox, ntrex, scratch):
    import sacrebleu

    english = lines_of(ntrex / "newstest2019.en")
    references = {name: lines_of(ntrex / f"newstest2019.{name}") for name in ("pt", "pt-BR")}
    for precision in ("fp32", "int8", "bf16"):
        try:
            outputs = our_greedy(firefox, english, scratch, "--precision", precision)
        except subprocess.CalledProcessError:
            if precision == "fp32":
                raise
            print(f"Firefox in {precision}: not run, for the reason above")
            continue
        texts = [output["text"] for output in outputs]
        figures = (
            f"{sacrebleu.corpus_bleu(texts, [lines]).score:.2f} against {name}"
            for name, lines in references.items()
        )
        print(f"Firefox in {precision}, {len(texts)} lines: BLEU {', '.join(figures)}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", type=Path)
    parser.add_argument("--record", action="store_true")
    parser.add_argument("--ntrex", type=Path)
    options = parser.parse_args()
    firefox, nko = options.models / "firefox-enpt", options.models / NKO / "latin2nqo_001.35"
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        if options.record:
            record(firefox, nko, scratch)
        passed = against_records(firefox, nko, scratch)
        if options.ntrex:
            passed.append(against_marian(firefox, options.ntrex, scratch))
            passed.append(against_fairseq(nko, scratch))
            print_bleu(firefox, options.ntrex, scratch)
    if not all(passed):
        sys.exit("detbs does not agree with a peer")


if __name__ == "__main__":
    main()
