"""What is decoded: the models, the sentences and the cells of the comparison."""

import io
import json
from dataclasses import dataclass, replace
from pathlib import Path

import sentencepiece
import torch
from transformers import MarianConfig, MarianMTModel, MarianTokenizer

ROOT = Path(__file__).resolve().parents[1]
OPUS_MT_TOKENS = 58101
FORCED_LENGTH = 32
OURS, PEER = "determinantal", "ctranslate2"


@dataclass(frozen=True)
class Cell:
    """One comparison of the first of `systems` with the others.

    A length of None lets outputs end by themselves. `prompt` is a language model's, and `avx2`
    holds every system to that instruction set.
    """

    workload: str
    model: Path
    file: Path
    count: int
    length: int | None
    k: int
    precision: str
    systems: tuple[str, ...]
    repeats: int = 1
    prompt: str | None = None
    avx2: bool = False

    def sentences(self) -> list[str]:
        return self.file.read_text(encoding="utf-8").splitlines()[: self.count]


def random_model(folder: Path, text: Path) -> Path:
    """Writes a model of OPUS-MT's size, whose tokeniser splits the text about as finely."""
    if (folder / "model.safetensors").exists():
        return folder
    folder.mkdir(parents=True, exist_ok=True)
    proto = io.BytesIO()
    sentencepiece.SentencePieceTrainer.train(
        sentence_iterator=iter(text.read_text(encoding="utf-8").splitlines()),
        model_writer=proto,
        model_type="bpe",
        vocab_size=8000,
        minloglevel=2,
    )
    splitter = sentencepiece.SentencePieceProcessor(model_proto=proto.getvalue())
    pieces = ["</s>", "<unk>", *(splitter.id_to_piece(i) for i in range(3, len(splitter)))]
    pieces += [f"▁#{i}" for i in range(len(pieces), OPUS_MT_TOKENS - 1)] + ["<pad>"]
    (folder / "vocab.json").write_text(json.dumps({piece: i for i, piece in enumerate(pieces)}))
    for name in ("source.spm", "target.spm"):
        (folder / name).write_bytes(proto.getvalue())
    files = [str(folder / name) for name in ("source.spm", "target.spm", "vocab.json")]
    MarianTokenizer(*files).save_pretrained(folder)

    torch.manual_seed(0)
    config = MarianConfig(
        vocab_size=OPUS_MT_TOKENS,
        d_model=512,
        encoder_layers=6,
        decoder_layers=6,
        encoder_attention_heads=8,
        decoder_attention_heads=8,
        encoder_ffn_dim=2048,
        decoder_ffn_dim=2048,
        activation_function="swish",
        max_position_embeddings=512,
        scale_embedding=True,
        pad_token_id=OPUS_MT_TOKENS - 1,
        decoder_start_token_id=OPUS_MT_TOKENS - 1,
        eos_token_id=0,
    )
    MarianMTModel(config).save_pretrained(folder)
    return folder


@dataclass(frozen=True)
class Inputs:
    """What the command line says about the workloads."""

    data: Path
    scratch: Path
    precisions: list[str]
    beam_sizes: list[int]
    rows: int
    firefox: Path | None
    language_model: Path | None


def few_shot_prompt() -> str:
    """Returns a prompt of about 200 tokens: five of the example sentences, with translations."""
    german, english = ((ROOT / f"examples/{n}.txt").read_text().splitlines() for n in ("de", "en"))
    pairs = list(zip(german, english, strict=True))[:5]
    examples = "".join(f"German: {de}\nEnglish: {en}\n\n" for de, en in pairs)
    return "Translate from German into English.\n\n" + examples + "German: {source}\nEnglish:"


def demo_cells(workload: str, given: Inputs) -> list[Cell]:
    text = given.data / "tatoeba/test.de"
    cell = Cell(workload, ROOT / "models/demo", text, 1000, None, 10, "int8", (OURS, "beam"))
    if workload == "selection":
        return [cell, replace(cell, k=100, count=200)]
    return [
        replace(cell, k=k, precision=precision, systems=(OURS, PEER))
        for precision in given.precisions
        for k in given.beam_sizes
    ]


def trained_cells(workload: str, given: Inputs) -> list[Cell]:
    model = given.firefox if workload == "firefox" else given.language_model
    if model is None:
        raise SystemExit(f"the workload {workload} needs its model's folder; see --help")
    if workload == "firefox":
        text = given.data / "ntrex/newstest2019.en"
        return [Cell(workload, model, text, 200, None, 10, "fp32", (OURS, "marian"))]
    text = given.data / "ntrex/newstest2019.de"
    count = min(64, given.rows // 10)
    cell = Cell(workload, model, text, count, 24, 5, "fp32", (OURS, PEER), prompt=few_shot_prompt())
    if workload == "language-base":  # transformers computes the whole prompt for each hypothesis
        return [replace(cell, count=8, k=k, systems=(OURS, "transformers")) for k in (5, 10)]
    return [replace(cell, k=k, precision=p) for p in given.precisions for k in (5, 10)]


def opus_sized_cells(workload: str, given: Inputs) -> list[Cell]:
    """In a grid, each cell decodes the same number of hypotheses in all."""
    text = given.data / "ntrex/newstest2019.de"
    model = random_model(given.scratch / "random", text)

    def cell(k: int, precision: str, *others: str) -> Cell:
        count = given.rows // k
        return Cell(workload, model, text, count, FORCED_LENGTH, k, precision, (OURS, *others))

    grid = [cell(k, precision, PEER) for precision in given.precisions for k in given.beam_sizes]
    single = [replace(cell(5, p, PEER), count=1, repeats=20) for p in given.precisions]
    return {
        "base": [cell(10, given.precisions[0], PEER, "beam", "transformers")],
        "forced": grid,
        "avx2": [replace(each, avx2=True) for each in grid],
        "bf16": [cell(k, "bf16", "fp32", "native") for k in given.beam_sizes],
        "onednn": [cell(10, precision, "onednn") for precision in ("bf16", "int8")],
        "single": single,
        "callers": [replace(cell(5, "fp32"), count=32, systems=("callers-8", "callers-1"))],
    }[workload]


WORKLOADS = {
    **dict.fromkeys(
        ["base", "forced", "avx2", "bf16", "onednn", "single", "callers"], opus_sized_cells
    ),
    **dict.fromkeys(["natural", "selection"], demo_cells),
    **dict.fromkeys(["firefox", "language", "language-base"], trained_cells),
}
