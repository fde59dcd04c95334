"""Holds the tokenisers and the CTranslate2 reader against their peers, on real data.

Exits with 1 if a line or an output differs, other than by a tie, or a score is more than 1e-3 off.
"""

import argparse
import io
import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import ctranslate2
import sentencepiece
import tokenizers
import transformers
from sacremoses import MosesDetokenizer, MosesTokenizer
from sacremoses.corpus import NonbreakingPrefixes
from sentencepiece import sentencepiece_model_pb2
from subword_nmt.apply_bpe import BPE
from subword_nmt.learn_bpe import learn_bpe
from transformers.tokenization_utils_base import generate_merges

ROOT = Path(__file__).resolve().parents[1]
COUNT = 200
MAX_LENGTH = 60
Split = tuple[list[str], str]  # a line's pieces, and their text


@dataclass(frozen=True)
class Job:
    """What Split.java is to do, and what the peer makes of the same lines."""

    title: str
    kind: str
    file: Path
    language: str
    lines: list[str]
    expected: list[Split]


def both_ways(
    lines: list[str], split: Callable[[str], list[str]], join: Callable[[list[str]], str]
) -> list[Split]:
    return [(pieces, join(pieces).strip()) for pieces in map(split, lines)]


def sentencepiece_jobs(language: str, lines: list[str], work: Path) -> Iterator[Job]:
    for kind in ("unigram", "bpe"):
        sentencepiece.SentencePieceTrainer.train(
            sentence_iterator=iter(lines),
            model_prefix=work / kind,
            model_type=kind,
            vocab_size=2000,
            character_coverage=1.0,
            minloglevel=2,
        )
        file = work / f"{kind}.model"
        peer = sentencepiece.SentencePieceProcessor(model_file=str(file))
        expected = both_ways(lines, peer.encode_as_pieces, peer.decode_pieces)
        yield Job(f"sentencepiece, {kind}", "sentencepiece", file, language, lines, expected)

    proto = sentencepiece_model_pb2.ModelProto.FromString(file.read_bytes())
    pieces = ["<s>", "<pad>", "</s>", "<unk>", *(piece.piece for piece in proto.pieces[3:])]
    ids = {piece: i for i, piece in enumerate(pieces)}
    rules = proto.normalizer_spec.precompiled_charsmap
    nllb = transformers.NllbTokenizer(ids, generate_merges(ids), _spm_precompiled_charsmap=rules)
    nllb.save_pretrained(work / "nllb")
    config = transformers.M2M100Config(
        vocab_size=len(nllb), d_model=16, encoder_layers=1, decoder_layers=1
    )
    transformers.M2M100ForConditionalGeneration(config).save_pretrained(work / "nllb")
    expected = both_ways(lines, nllb.tokenize, nllb.convert_tokens_to_string)
    yield Job("transformers, NLLB", "model", work / "nllb", language, lines, expected)


def family_jobs(language: str, lines: list[str], work: Path) -> Iterator[Job]:
    """Tries BART's, mBART-50's and T5's tokenisers, from older files and as tokenizer.json."""
    bart = {"d_model": 16, "encoder_layers": 1, "decoder_layers": 1, "decoder_start_token_id": 2}
    t5 = {"d_model": 16, "num_layers": 1, "d_ff": 16, "decoder_start_token_id": 0}
    t5_ids = {"pad_id": 0, "eos_id": 1, "unk_id": 2, "bos_id": -1}
    families: list[tuple[str, str, dict[str, int], str, dict[str, int]]] = [
        ("Bart", "bart", bart, "", {}),
        ("MBart50", "mbart", bart, "sentencepiece.bpe", {}),
        ("T5", "t5", t5, "spiece", t5_ids),
    ]
    for name, model_type, sizes, piece_model, ids in families:
        older, newer = work / name, work / f"{name}-json"
        older.mkdir()
        if piece_model:
            sentencepiece.SentencePieceTrainer.train(
                sentence_iterator=iter(lines[::2]),  # which leaves some characters unknown
                model_prefix=older / piece_model,
                vocab_size=2000,
                minloglevel=2,
                **ids,
            )
        else:
            bpe = tokenizers.ByteLevelBPETokenizer()
            special = ["<s>", "<pad>", "</s>", "<unk>", "<mask>"]
            bpe.train_from_iterator(lines[::2], 2000, show_progress=False, special_tokens=special)
            bpe.save_model(str(older))
        peer = getattr(transformers, f"{name}Tokenizer").from_pretrained(older)
        peer.save_pretrained(newer)
        config = transformers.AutoConfig.for_model(model_type, vocab_size=len(peer), **sizes)
        config.tokenizer_class = f"{name}Tokenizer"
        model = transformers.AutoModelForSeq2SeqLM.from_config(config)
        model.generation_config.forced_bos_token_id = 0  # so that no output opens with <s>
        encoded = peer(lines, add_special_tokens=False)["input_ids"]
        expected = [(peer.convert_ids_to_tokens(row), peer.decode(row).strip()) for row in encoded]
        for folder in (older, newer):
            model.save_pretrained(folder)
            yield Job(f"transformers, {folder.name}", "model", folder, language, lines, expected)


def json_jobs(language: str, lines: list[str], file: Path) -> Iterator[Job]:
    """Holds any tokenizer.json, as we run it, against Hugging Face's library in Python."""
    peer = tokenizers.Tokenizer.from_file(str(file))
    peer.no_truncation()
    peer.no_padding()
    encoded = [peer.encode(line, add_special_tokens=False).ids for line in lines]
    expected = [([peer.id_to_token(i) for i in ids], peer.decode(ids, False)) for ids in encoded]
    yield Job(f"tokenizers, {file.parent.name}", "json", file, language, lines, expected)


def moses_jobs(language: str, lines: list[str], work: Path) -> Iterator[Job]:
    moses, detokenizer = MosesTokenizer(language), MosesDetokenizer(language)
    words = [" ".join(moses.tokenize(line, aggressive_dash_splits=True)) for line in lines]
    codes = io.StringIO()
    learn_bpe(io.StringIO("\n".join(words)), codes, 500)
    merges = work / "merges.txt"
    merges.write_text(codes.getvalue().partition("\n")[2], encoding="utf-8")
    bpe = BPE(codes)
    expected = [(bpe.segment(w).split(), detokenizer.detokenize(w.split())) for w in words]
    yield Job("sacremoses and subword-nmt", "fairseq", merges, language, lines, expected)

    empty = work / "vocabulary.json"
    empty.write_text('{"<s>": 0, "<pad>": 1, "</s>": 2, "<unk>": 3}')
    fsmt = transformers.FSMTTokenizer([language] * 2, str(empty), str(empty), str(merges))
    expected = both_ways(lines, fsmt.tokenize, fsmt.convert_tokens_to_string)
    yield Job("transformers, FSMT", "fsmt", merges, language, lines, expected)


def folder_jobs(language: str, lines: list[str], folder: Path) -> Iterator[Job]:
    """Holds a Marian or an M2M100 folder's own files against transformers and sentencepiece."""
    peer = transformers.AutoTokenizer.from_pretrained(folder, tgt_lang=language)
    ids = peer(text_target=lines, add_special_tokens=False)["input_ids"]
    tokens = [peer.convert_ids_to_tokens(line) for line in ids]
    tidy = peer.clean_up_tokenization if peer.clean_up_tokenization_spaces else str
    expected = [(line, tidy("".join(line).replace("▁", " ").strip())) for line in tokens]
    yield Job(f"transformers, {folder.name}", "model", folder, language, lines, expected)
    for file in folder.glob("source.spm"):
        source = sentencepiece.SentencePieceProcessor(model_file=str(file))
        expected = both_ways(lines, source.encode_as_pieces, source.decode_pieces)
        title = f"sentencepiece, {folder.name}"
        yield Job(title, "sentencepiece", file, language, lines, expected)


def abbreviation_lines() -> list[str]:
    """Puts each of Moses' non-breaking prefixes, of all four languages, before a dot."""
    lists = [NonbreakingPrefixes().words(language) for language in ("de", "en", "fr", "ru")]
    prefixes = sorted({entry.split()[0] for entries in lists for entry in entries})
    return [f"{prefix}. Next {prefix}. 1" for prefix in prefixes]


def is_tie(ours: Split, theirs: Split) -> bool:
    """A unigram model scores 0 00 and 00 0 alike, and libraries round such a tie differently."""
    return sorted(ours[0]) == sorted(theirs[0]) and ours[1] == theirs[1]


def tokenisers(ntrex: Path, folders: list[Path], work: Path) -> bool:
    jobs: list[Job] = []
    for language in ("de", "en"):
        text = (ntrex / f"newstest2019.{language}").read_text(encoding="utf-8")
        lines = [line.strip() for line in text.split("\n")[:-1]]
        for make in (sentencepiece_jobs, family_jobs, moses_jobs):
            jobs += make(language, lines, Path(tempfile.mkdtemp(dir=work)))
        for folder in folders:
            jobs_of = json_jobs if folder.suffix == ".json" else folder_jobs
            jobs += jobs_of(language, lines, folder)
    for language in ("de", "en", "fr", "ru"):
        jobs.append(
            next(moses_jobs(language, abbreviation_lines(), Path(tempfile.mkdtemp(dir=work))))
        )

    asked, answered = work / "jobs.json", work / "results.json"
    asked.write_text(json.dumps([vars(job) for job in jobs], default=str))
    subprocess.run([ROOT / "detbs", "--version"], check=True, stdout=subprocess.DEVNULL)  # builds
    build = ROOT / "target/launcher"
    path = f"{build / 'detbs.jar'}:{(build / 'classpath').read_text()}"
    subprocess.run(
        ["java", "-cp", path, ROOT / "benchmarks/Split.java", asked, answered], check=True
    )

    agree = True
    for job, results in zip(jobs, json.loads(answered.read_text(encoding="utf-8")), strict=True):
        got = [(result["pieces"], result["text"]) for result in results]
        wrong = [(a, b) for a, b in zip(got, job.expected, strict=True) if a != b]
        print(f"{job.title}, {job.language}: {len(got) - len(wrong)} of {len(got)} lines agree")
        if ties := [(a, b) for a, b in wrong if is_tie(a, b)]:
            print(f"  {len(ties)} more have the same pieces in another order, and so tie")
            wrong = [pair for pair in wrong if pair not in ties]
        for ours, theirs in wrong[:2]:
            print(f"  ours:   {ours}\n  theirs: {theirs}")
        agree &= not wrong
    return agree


def translations(
    title: str, model: Path, lines: list[str], tokens: list[list[str]], *flags: str
) -> bool:
    """Compares greedy outputs, and their log-probabilities."""
    peer = ctranslate2.Translator(str(model), compute_type="float32")
    expected = peer.translate_batch(
        tokens,
        beam_size=1,
        max_decoding_length=MAX_LENGTH,
        return_end_token=True,
    )
    outputs = [result.hypotheses[0] for result in expected]
    scores = peer.score_batch(tokens, [[t for t in output if t != "</s>"] for output in outputs])
    options = f"-k 1 --max-length {MAX_LENGTH} --allow-unk --tokens --format jsonl --quiet"
    command = [str(ROOT / "detbs"), "decode", "-m", str(model), *options.split(), *flags]
    text = subprocess.check_output(command, input="\n".join(lines), encoding="utf-8")
    got = [json.loads(line)["hypotheses"][0] for line in text.splitlines()]
    errors = [
        abs(ours["logProb"] - sum(score.log_probs[: len(output)]))
        for ours, output, score in zip(got, outputs, scores, strict=True)
        if ours["tokens"] == output
    ]
    worst = max(errors, default=0)
    print(f"{title}: {len(errors)} of {len(lines)} outputs agree; scores within {worst:.1e}")
    return len(errors) == len(lines) and worst <= 1e-3


def transliteration(model: Path) -> bool:
    letters = (model / "source_vocabulary.txt").read_text(encoding="utf-8").splitlines()[3:33]
    rng = random.Random(0)
    words = [rng.choices(letters, k=rng.randint(2, 10)) for _ in range(COUNT)]
    return translations(model.name, model, [" ".join(w) for w in words], words, "--pretokenized")


def converted_demo(sentences: Path, work: Path) -> bool:
    demo, model = ROOT / "models/demo", work / "demo"
    ctranslate2.converters.TransformersConverter(str(demo)).convert(str(model))
    for name in ("source.spm", "target.spm"):
        shutil.copy(demo / name, model)
    lines = sentences.read_text(encoding="utf-8").splitlines()[:COUNT]
    pieces = sentencepiece.SentencePieceProcessor(model_file=str(demo / "source.spm"))
    tokens = [[*pieces.encode_as_pieces(line), "</s>"] for line in lines]
    return translations("the demo, converted", model, lines, tokens)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ntrex", type=Path, help="a folder with newstest2019.de and .en")
    parser.add_argument(
        "--hub", type=Path, nargs="+", default=[], help="folders or tokenizer.json files"
    )
    parser.add_argument("--aren", type=Path, nargs="+", default=[], help="Arabic-Latin models")
    parser.add_argument("--german", type=Path, help="sentences for the converted demo model")
    args = parser.parse_args()
    os.environ["OPT_OUT_TRACKING"] = "true"
    with tempfile.TemporaryDirectory() as work:
        results = [tokenisers(args.ntrex, args.hub, Path(work))] if args.ntrex else []
        results += map(transliteration, args.aren)
        results += [converted_demo(args.german, Path(work))] if args.german else []
    if not results:
        parser.error("name some data")
    sys.exit(0 if all(results) else 1)


if __name__ == "__main__":
    main()
