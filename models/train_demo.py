"""Trains the demo model, German to English, and saves it as an ordinary Marian folder.

    python models/train_demo.py TATOEBA_FOLDER models/demo

The data folder holds train.tsv.gz (German, tab, English), valid.de and valid.en.
"""

import argparse
import gzip
import io
import json
import random
import time
from collections.abc import Iterator
from pathlib import Path

import sacrebleu
import sentencepiece
import torch
from muon import Muon
from torch import Tensor
from torch.nn.utils.rnn import pad_sequence
from transformers import GenerationConfig, MarianConfig, MarianMTModel, MarianTokenizer

SOURCE_PIECES = 6000
TARGET_PIECES = 3000
BATCH_TOKENS = 2400
SHORT_WORDS = 5  # Half of the corpus is this short; each epoch sees half of those.
WARM_UP_STEPS = 80
IGNORED = -100
NEVER = -100.0  # The output bias of a piece that only German uses.

Pair = tuple[list[int], list[int]]


def train_pieces(lines: list[str], size: int, path: Path) -> list[str]:
    """Writes a SentencePiece model and returns its pieces, without the special ones."""
    proto = io.BytesIO()
    sentencepiece.SentencePieceTrainer.train(
        sentence_iterator=iter(lines),
        model_writer=proto,
        vocab_size=size,
        character_coverage=1.0,
        minloglevel=2,
    )
    path.write_bytes(proto.getvalue())
    model = sentencepiece.SentencePieceProcessor(model_file=str(path))
    return [model.id_to_piece(i) for i in range(3, size)]


def make_tokenizer(german: list[str], english: list[str], out: Path) -> tuple[MarianTokenizer, int]:
    """Returns the tokeniser and the number of leading ids that English uses."""
    target = ["</s>", "<unk>", *train_pieces(english, TARGET_PIECES, out / "target.spm")]
    source = train_pieces(german, SOURCE_PIECES, out / "source.spm")
    pieces = dict.fromkeys([*target, *source, "<pad>"])
    (out / "vocab.json").write_text(json.dumps({piece: i for i, piece in enumerate(pieces)}))
    tokenizer = MarianTokenizer(
        str(out / "source.spm"),
        str(out / "target.spm"),
        str(out / "vocab.json"),
        source_lang="de",
        target_lang="en",
        model_max_length=256,
    )
    return tokenizer, len(target)


def make_model(vocabulary: int) -> MarianMTModel:
    pad = vocabulary - 1
    config = MarianConfig(
        vocab_size=vocabulary,
        d_model=192,
        encoder_layers=3,
        decoder_layers=2,
        encoder_attention_heads=6,
        decoder_attention_heads=6,
        encoder_ffn_dim=512,
        decoder_ffn_dim=512,
        activation_function="swish",
        max_position_embeddings=256,
        scale_embedding=True,
        dropout=0.0,
        init_std=0.04,
        pad_token_id=pad,
        decoder_start_token_id=pad,
        eos_token_id=0,
        forced_eos_token_id=0,
    )
    model = MarianMTModel(config)
    model.generation_config = GenerationConfig(
        decoder_start_token_id=pad,
        pad_token_id=pad,
        eos_token_id=0,
        bad_words_ids=[[pad]],
        num_beams=5,
        max_length=256,
    )
    return model


def epoch(pairs: list[Pair], short: list[bool], rng: random.Random) -> Iterator[list[Pair]]:
    """Yields batches of pairs of about one length, in random order."""
    kept = [p for p, s in zip(pairs, short, strict=True) if not s or rng.random() < 0.5]
    rng.shuffle(kept)
    kept.sort(key=lambda p: (max(len(p[0]), len(p[1])), len(p[1])))
    batches: list[list[Pair]] = [[]]
    for pair in kept:
        if (len(batches[-1]) + 1) * max(len(pair[0]), len(pair[1])) > BATCH_TOKENS:
            batches.append([])
        batches[-1].append(pair)
    rng.shuffle(batches)
    yield from batches


def loss_of(model: MarianMTModel, bias: Tensor, batch: list[Pair]) -> Tensor:
    """Cross-entropy over the English pieces alone, which saves most of the output layer."""
    pad = model.config.vocab_size - 1

    def padded(rows: list[list[int]], value: int) -> Tensor:
        return pad_sequence([torch.tensor(r) for r in rows], batch_first=True, padding_value=value)

    source = padded([s for s, _ in batch], pad)
    labels = padded([t for _, t in batch], IGNORED)
    states = model.model(
        input_ids=source,
        attention_mask=source != pad,
        decoder_input_ids=padded([[pad, *t[:-1]] for _, t in batch], pad),
        use_cache=False,
    ).last_hidden_state
    real = labels != IGNORED
    logits = torch.nn.functional.linear(states[real], model.lm_head.weight[: len(bias)], bias)
    return torch.nn.functional.cross_entropy(logits, labels[real], label_smoothing=0.05)


def train(model: MarianMTModel, outputs: int, batches: list[list[Pair]]) -> None:
    bias = torch.zeros(outputs, requires_grad=True)
    trained = [(n, p) for n, p in model.named_parameters() if p.requires_grad]
    matrices = [p for n, p in trained if p.dim() == 2 and ".layers." in n]
    others = [p for n, p in trained if p.dim() != 2 or ".layers." not in n]
    optimizers = [
        Muon(matrices, lr=3e-3, weight_decay=0.1),
        torch.optim.AdamW([*others, bias], lr=4e-3, betas=(0.9, 0.98), weight_decay=0, fused=True),
    ]

    def rate(step: int) -> float:
        return min((step + 1) / WARM_UP_STEPS, 1.0, (1 - step / len(batches)) / 0.7)

    schedules = [torch.optim.lr_scheduler.LambdaLR(o, rate) for o in optimizers]
    start, total = time.monotonic(), 0.0
    for step, batch in enumerate(batches, 1):
        loss = loss_of(model, bias, batch)
        torch.autograd.backward(loss)
        torch.nn.utils.clip_grad_norm_([*matrices, *others, bias], 1.0)
        for optimizer, schedule in zip(optimizers, schedules, strict=True):
            optimizer.step()
            optimizer.zero_grad()
            schedule.step()
        total += loss.item()
        if step % 20 == 0:
            print(f"{step}/{len(batches)} loss {total / 20:.3f} {time.monotonic() - start:.0f} s")
            total = 0.0
    final_bias = model.get_buffer("final_logits_bias")
    final_bias.fill_(NEVER)
    final_bias[0, :outputs] = bias.detach()


def corpus_bleu(model: MarianMTModel, tokenizer: MarianTokenizer, data: Path) -> float:
    sources = (data / "valid.de").read_text(encoding="utf-8").splitlines()
    references = (data / "valid.en").read_text(encoding="utf-8").splitlines()
    outputs: list[str] = []
    for i in range(0, len(sources), 32):
        inputs = tokenizer(sources[i : i + 32], return_tensors="pt", padding=True)
        ids = model.generate(**inputs, max_length=80)
        outputs += tokenizer.batch_decode(ids, skip_special_tokens=True)
    return float(sacrebleu.corpus_bleu(outputs, [references]).score)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--epochs", type=int, default=4)
    parser.add_argument("--threads", type=int, default=1)
    args = parser.parse_args()
    torch.set_num_threads(args.threads)
    torch.set_flush_denormal(True)
    torch.manual_seed(1)
    rng = random.Random(1)

    with gzip.open(args.data / "train.tsv.gz", "rt", encoding="utf-8") as file:
        rows = [line.rstrip("\n").split("\t") for line in file]
    german, english = [r[0] for r in rows], [r[1] for r in rows]
    args.output.mkdir(parents=True, exist_ok=True)
    tokenizer, outputs = make_tokenizer(german, english, args.output)
    encoded = tokenizer(german, text_target=english)
    pairs = list(zip(encoded["input_ids"], encoded["labels"], strict=True))
    short = [len(line.split()) <= SHORT_WORDS for line in german]

    model = make_model(tokenizer.vocab_size)
    train(model, outputs, [b for _ in range(args.epochs) for b in epoch(pairs, short, rng)])
    model.eval().half().save_pretrained(args.output)
    tokenizer.save_pretrained(args.output)
    print(f"BLEU on valid: {corpus_bleu(model.float(), tokenizer, args.data):.1f}")


if __name__ == "__main__":
    main()
