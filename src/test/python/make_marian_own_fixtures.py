"""Trains tiny models with Marian, and writes what Marian makes of them.

    python src/test/python/make_marian_own_fixtures.py [NAME...]

It needs pymarian. The Argos packages are such models too, converted by CTranslate2 and recorded
with the tokenisers of argostranslate, which can be installed with --no-deps.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import ctranslate2
import numpy
import sentencepiece
import yaml
from fixtures import (
    ENGLISH,
    EXAMPLES,
    FEW_PAIRS,
    GERMAN,
    MAX_LENGTH,
    fresh_folder,
    learn_merges,
    write_pieces,
    write_record,
)
from marian_tools import as_floats, greedy, marian, scores, write_lines
from subword_nmt.apply_bpe import BPE

TRAINING = (
    "--type transformer --dim-emb 16 --transformer-heads 2 --transformer-dim-ffn 32 --enc-depth 1"
    " --learn-rate 0.007 --after 200u --mini-batch 8 --seed 1"
    " --overwrite --maxi-batch-sort none --shuffle none"
)
PIECES = "--sentencepiece-options=--normalization_rule_name=identity --character_coverage=1.0"
# The kinds of steps that OPUS-MT's scripts have. It is run with cat in place of spm_encode.
PREPROCESS = r"""#!/bin/bash
# Usage: preprocess.sh SOURCE_LANGUAGE TARGET_LANGUAGE source.spm
sed -e 's/“/"/g' \
    -e 's/。 */. /g' \
    -e 's/–/\-/g' |
perl -C -pe 's/(?!\n)\p{C}/ /g;' |
${SPMENCODE} --model "$3"
"""
# Tokens that YAML must quote or escape, or would take for something other than text.
AWKWARD = "true null ~ 1 0x1F - ? : , # * & ! | > ' \" % @ ` [ ] { } \\ a:b ---"
AWKWARD += " \x7f \x85 \u2028 \ufeff"


def train(scratch, sources, targets, vocabularies, *flags):
    """Leaves model.npz, its configurations and any missing vocabulary in a folder."""
    write_lines(scratch / "train.src", sources * 8)  # SentencePiece wants over 100 lines
    write_lines(scratch / "train.trg", targets * 8)
    data = ["-m", "model.npz", "-t", "train.src", "train.trg", "-v", *vocabularies]
    depth = [] if "--dec-depth" in flags else ["--dec-depth", 2]
    marian("train", *TRAINING.split(), *depth, *data, *flags, folder=scratch)
    return scratch / "model.npz"


def keep(scratch, folder, *names):
    for name in names:
        shutil.copy(scratch / name, folder / name)


def ids_of(vocabulary, line):
    if vocabulary.suffix == ".spm":
        return [*sentencepiece.SentencePieceProcessor(model_file=str(vocabulary)).encode(line), 0]
    text = vocabulary.read_text(encoding="utf-8", errors="ignore")  # Marian garbles DEL
    if vocabulary.suffix == ".yml":  # Marian's own reading of it is checked through the scores
        pairs = [row.rsplit(": ", 1) for row in text.split("\n") if row]
        ids = {yaml.safe_load(k) if k[0] == '"' else k: int(v) for k, v in pairs if k.isprintable()}
    else:
        ids = {token: i for i, token in enumerate(text.split("\n")[:-1])}
    return [*(ids.get(token, 1) for token in line.split(" ") if token), 0]


def record(name, model, vocabularies, pairs, split=lambda line, side: line, join=None, **extra):
    sources, targets = ([split(pair[side], side) for pair in pairs] for side in (0, 1))
    search = ["--allow-unk", "--max-length-factor", MAX_LENGTH]
    outputs = greedy(model, vocabularies, sources, *search, "--no-spm-decode")
    if join is None:
        join = sentencepiece.SentencePieceProcessor(model_file=str(vocabularies[1])).decode
    cases = []
    scored = scores(model, vocabularies, sources, targets)
    for i, (output, log_probs) in enumerate(outputs):
        tokens = output.split()[:MAX_LENGTH]
        cases.append(
            {
                "source": pairs[i][0],
                "sourceIds": ids_of(vocabularies[0], sources[i]),
                "target": pairs[i][1],
                "targetIds": ids_of(vocabularies[1], targets[i]),
                "targetLogProbs": scored[i],
                "greedyTokens": [*tokens, "</s>"][:MAX_LENGTH],
                "greedyLogProbs": log_probs[:MAX_LENGTH],
                "greedyText": join(tokens).strip(),
                **extra,
            }
        )
    assert len({case["greedyText"] for case in cases}) > 1, "the model ignores its source"
    assert all(output for output, _ in outputs), "detbs never ends an output at once"
    write_record(name, cases)


def as_trained(folder, scratch):
    """A folder as training leaves it, with language tags in Marian's own SentencePiece model."""
    tagged = [f">>eng<< {line}" for line in GERMAN] + [f">>deu<< {line}" for line in ENGLISH]
    pieces = PIECES + " --user_defined_symbols=>>eng<<,>>deu<< --byte_fallback=true"
    flags = ["--tied-embeddings-all", "--dim-vocabs", 350, 350, pieces]
    model = train(scratch, tagged, ENGLISH + GERMAN, ["vocab.spm"] * 2, *flags)
    keep(scratch, folder, "model.npz", "model.npz.decoder.yml", "vocab.spm")

    def split(line, side):
        return line if side else f">>eng<< {line}"

    record(folder.name, model, [folder / "vocab.spm"] * 2, FEW_PAIRS, split, targetLanguage="eng")


def opus(folder, scratch):
    """As OPUS-MT releases a model: text is split before Marian, and a YAML file numbers it."""
    write_pieces(GERMAN, folder / "source.spm")
    write_pieces(ENGLISH, folder / "target.spm")
    (folder / "preprocess.sh").write_text(PREPROCESS, encoding="utf-8")
    cat = write_lines(scratch / "cat", ["#!/bin/sh", "cat"])
    cat.chmod(0o755)

    def split(line, side):
        if side == 0:
            environment = os.environ | {"SPMENCODE": str(cat), "LC_ALL": "C.UTF-8"}
            script = ["bash", folder / "preprocess.sh"]
            line = subprocess.check_output(script, input=line, env=environment, encoding="utf-8")
        file = folder / ("target.spm" if side else "source.spm")
        pieces = sentencepiece.SentencePieceProcessor(model_file=str(file))
        return " ".join(pieces.encode(line, out_type=str))

    sources = [*(split(line, 0) for line in GERMAN), AWKWARD]
    targets = [*(split(line, 1) for line in ENGLISH), "."]
    flags = ["--tied-embeddings-all", "--transformer-ffn-activation", "relu"]
    model = train(scratch, sources, targets, ["opus.vocab.yml"] * 2, *flags)
    keep(scratch, folder, "opus.vocab.yml")
    shutil.copy(model, folder / "opus.npz.best-perplexity.npz")
    config = {"models": ["opus.npz.best-perplexity.npz"], "vocabs": ["opus.vocab.yml"] * 2}
    (folder / "decoder.yml").write_text(yaml.dump(config | {"relative-paths": True}))
    pairs = [*FEW_PAIRS, ("Ja。Das Haus – alt", "Yes.")]

    def join(tokens):
        return "".join(tokens).replace("▁", " ")

    record(folder.name, model, [folder / "opus.vocab.yml"] * 2, pairs, split, join)


def student(folder, scratch):
    """As Firefox's models are: an SSRU decoder and int8 weights, with only the .spm beside them."""
    flags = (
        "--tied-embeddings-all --dim-vocabs 90 90 --transformer-decoder-autoreg rnn --dec-cell ssru"
        " --transformer-ffn-activation relu"
    )
    model = train(scratch, GERMAN, ENGLISH, ["vocab.deen.spm"] * 2, *flags.split(), PIECES)
    keep(scratch, folder, "vocab.deen.spm")
    binary = folder / "model.deen.intgemm8.bin"
    marian("convert", "-f", model, "-t", binary, "--gemm-type", "intgemm8")
    floats = as_floats(binary, scratch / "floats.npz")  # Marian would also round the activations
    with numpy.load(model) as before, numpy.load(floats) as after:
        for name in (name for name in before.files if not name.startswith("special:")):
            assert abs(before[name] - after[name]).max() <= abs(before[name]).max() / 250, name
    record(folder.name, floats, [folder / "vocab.deen.spm"] * 2, FEW_PAIRS)


def write_codes(path, lines):
    write_lines(path, ["#version: 0.2", *learn_merges(lines, 30)])
    with path.open(encoding="utf-8") as codes:
        return BPE(codes)


def other_settings(folder, scratch):
    """A float .bin with BPE, two vocabularies, and every supported setting that the others lack."""
    bpe = [write_codes(folder / "source.bpe", GERMAN), write_codes(folder / "target.bpe", ENGLISH)]

    def split(line, side):
        return bpe[side].segment(" ".join(line.split()))

    sources, targets = ([split(pair[side], side) for pair in EXAMPLES] for side in (0, 1))
    write_lines(scratch / "src.vocab", ["</s>", "<unk>", *sorted(set(" ".join(sources).split()))])
    write_lines(scratch / "trg.vocab", ["</s>", "<unk>", *sorted(set(" ".join(targets).split()))])
    flags = (
        "--transformer-ffn-activation gelu --transformer-postprocess dar --output-omit-bias"
        " --transformer-postprocess-emb nd --transformer-postprocess-top n --dec-depth 3"
        " --transformer-tied-layers 1 2 1 --transformer-decoder-dim-ffn 16"
    )
    names = ["src.vocab", "trg.vocab"]
    model = train(scratch, sources, targets, names, *flags.split())
    keep(scratch, folder, *names)
    # Trained with these settings, so small a model outputs one token whatever it reads.
    random, arrays = numpy.random.default_rng(0), dict(numpy.load(model))
    for name, array in arrays.items():
        if not name.startswith("special:"):
            array[:] = random.normal(1 if "scale" in name else 0, 0.3, array.shape)
    numpy.savez(model, **arrays)
    marian("convert", "-f", model, "-t", folder / "model.bin")

    def join(tokens):
        return (" ".join(tokens) + " ").replace("@@ ", "")

    record(folder.name, folder / "model.bin", [folder / n for n in names], FEW_PAIRS, split, join)


def argos(folder, scratch, by_bpe):
    from argostranslate.tokenizer import BPETokenizer, SentencePieceTokenizer

    metadata = {"package_version": "1.0", "from_code": "de", "to_code": "en"}
    if by_bpe:
        write_codes(folder / "bpe.model", GERMAN + ENGLISH)
        tokenizer, prefix = BPETokenizer(folder / "bpe.model", "de", "en"), []
    else:
        write_pieces(GERMAN + ENGLISH, folder / "sentencepiece.model", 90)
        tokenizer, prefix = SentencePieceTokenizer(folder / "sentencepiece.model"), ["__en__"]
        metadata["target_prefix"] = prefix[0]
    (folder / "metadata.json").write_text(json.dumps(metadata) + "\n")
    sources = [" ".join(tokenizer.encode(line)) for line in GERMAN]
    targets = [" ".join(prefix + tokenizer.encode(line)) for line in ENGLISH]
    model = train(scratch, sources, targets, ["vocab.yml"] * 2, "--tied-embeddings-all")
    arrays = dict(numpy.load(model))  # the converter expects just one NUL after the settings
    settings = arrays["special:model.yml"].tobytes().rstrip(b"\0") + b"\0"
    numpy.savez(model, **arrays | {"special:model.yml": numpy.frombuffer(settings, "i1")})
    converter = ctranslate2.converters.MarianConverter(model, [scratch / "vocab.yml"] * 2)
    converter.convert(str(folder / "model"))
    translator = ctranslate2.Translator(str(folder / "model"), compute_type="float32")
    tokens = json.loads((folder / "model/shared_vocabulary.json").read_text(encoding="utf-8"))

    def ids(pieces):
        return [tokens.index(piece if piece in tokens else "<unk>") for piece in [*pieces, "</s>"]]

    def case(source, target):
        pieces, wanted = tokenizer.encode(source), tokenizer.encode(target)
        search = {"beam_size": 1, "max_decoding_length": 2 * MAX_LENGTH, "min_decoding_length": 0}
        output = translator.translate_batch([pieces], [prefix], **search)[0].hypotheses[0]
        scored = translator.score_batch([pieces] * 2, [prefix + wanted, output])
        output = output[len(prefix) :][:MAX_LENGTH]
        return {
            "source": source,
            "sourceIds": ids(pieces),
            "target": target,
            "targetIds": ids(wanted),
            "targetLogProbs": scored[0].log_probs[len(prefix) :],
            "greedyTokens": [*output, "</s>"][:MAX_LENGTH],
            "greedyLogProbs": scored[1].log_probs[len(prefix) :][:MAX_LENGTH],
            "greedyText": tokenizer.decode(output).strip().removesuffix("@@"),  # if cut short
        }

    write_record(folder.name, [case(*pair) for pair in FEW_PAIRS])


MAKERS = {
    "marian-npz": as_trained,
    "marian-opus": opus,
    "marian-student": student,
    "marian-bin": other_settings,
    "argos": lambda folder, scratch: argos(folder, scratch, by_bpe=False),
    "argos-bpe": lambda folder, scratch: argos(folder, scratch, by_bpe=True),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or MAKERS:
        with tempfile.TemporaryDirectory() as scratch:
            MAKERS[name](fresh_folder(name), Path(scratch))
