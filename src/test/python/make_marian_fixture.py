"""Writes a tiny Marian model, and what transformers makes of some sentences with it.

    python src/test/python/make_marian_fixture.py

The model starts from random weights and biases and half learns the example sentences, so that its
outputs vary and end at different steps. With --model, the script records a model that exists
already, such as the demo.
"""

import argparse
import json
from pathlib import Path

import torch
from fixtures import FIXTURES, MAX_LENGTH, ODD_PAIRS, example_lines, write_pieces
from transformers import MarianConfig, MarianMTModel, MarianTokenizer


def write_model(folder):
    folder.mkdir(parents=True, exist_ok=True)
    source = write_pieces(example_lines("de.txt"), folder / "source.spm")
    target = write_pieces([*example_lines("en.txt"), "🙂"], folder / "target.spm")
    pieces = ["</s>", "<unk>", *sorted({*source, *target}), "<pad>"]
    (folder / "vocab.json").write_text(json.dumps({p: i for i, p in enumerate(pieces)}))
    files = [str(folder / name) for name in ("source.spm", "target.spm", "vocab.json")]
    tokenizer = MarianTokenizer(*files, source_lang="de", target_lang="en")
    tokenizer.save_pretrained(folder)

    torch.manual_seed(0)
    pad = len(pieces) - 1
    model = MarianMTModel(
        MarianConfig(
            vocab_size=len(pieces),
            d_model=16,
            encoder_layers=2,
            decoder_layers=2,
            encoder_attention_heads=2,
            decoder_attention_heads=4,
            encoder_ffn_dim=24,
            decoder_ffn_dim=32,
            activation_function="swish",
            max_position_embeddings=64,
            scale_embedding=True,
            pad_token_id=pad,
            decoder_start_token_id=pad,
            eos_token_id=0,
        )
    )
    weights = {n: p for n, p in model.named_parameters() if "embed_positions" not in n}
    for name, weight in weights.items():
        weight.data.normal_(1.0 if "norm.weight" in name else 0.0, 0.2)
    model.final_logits_bias.normal_(0, 0.2)
    batch = tokenizer(
        example_lines("de.txt"),
        text_target=example_lines("en.txt"),
        padding=True,
        return_tensors="pt",
    )
    batch["labels"][batch["labels"] == pad] = -100
    optimizer = torch.optim.Adam(weights.values(), lr=0.01)
    for _ in range(150):
        model(**batch).loss.backward()
        optimizer.step()
        optimizer.zero_grad()
    model.final_logits_bias[0, pad] += 6  # so that a pad left in the softmax shows
    model.save_pretrained(folder)


@torch.no_grad()
def record(folder, output):
    tokenizer = MarianTokenizer.from_pretrained(folder)
    model = MarianMTModel.from_pretrained(folder, dtype=torch.float32).eval()
    pad, end = model.config.pad_token_id, model.config.eos_token_id

    def log_probs(source, prefix):
        logits = model(torch.tensor([source]), decoder_input_ids=torch.tensor([[pad, *prefix]]))[0]
        logits[..., pad] = -torch.inf
        return logits[0].log_softmax(-1)

    def along(source, tokens):
        rows = log_probs(source, tokens[:-1])
        return [round(rows[i, token].item(), 6) for i, token in enumerate(tokens)]

    pairs = [*zip(example_lines("de.txt"), example_lines("en.txt"), strict=True), *ODD_PAIRS]
    with output.open("w", encoding="utf-8") as file:
        for german, english in pairs:
            ids = tokenizer(german, text_target=english)
            source, target = ids["input_ids"], ids["labels"]
            greedy = model.generate(
                torch.tensor([source]),
                num_beams=1,
                max_length=MAX_LENGTH + 1,
                min_new_tokens=1,
                suppress_tokens=[pad],
                forced_eos_token_id=None,
            )[0, 1:].tolist()
            pieces = tokenizer.convert_ids_to_tokens(greedy)
            case = {
                "source": german,
                "sourceIds": source,
                "target": english,
                "targetIds": target,
                "targetLogProbs": along(source, target),
                "greedyTokens": pieces,
                "greedyLogProbs": along(source, greedy),
                "greedyText": tokenizer.decode([t for t in greedy if t != end]),
            }
            file.write(json.dumps(case, ensure_ascii=False) + "\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", type=Path)
    folder = parser.parse_args().model
    if folder is None:
        folder = FIXTURES / "marian"
        write_model(folder)
    record(folder, FIXTURES / f"{folder.name}.jsonl")


if __name__ == "__main__":
    main()
