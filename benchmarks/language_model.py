"""Holds a trained language model's greedy outputs against those of transformers.

    python benchmarks/language_model.py MODEL SENTENCES

It sends the file's first 50 lines through the model's chat template, and fails unless every output
has the same tokens and each token's log-probability is within 0.001.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path

import torch
from transformers import AutoModelForCausalLM, AutoTokenizer

PROMPT = "Translate into English: {source}"
LENGTH = 24
Output = tuple[list[str], list[float]]  # tokens, and their log-probabilities


def ours(model: Path, sentences: list[str]) -> list[Output]:
    command = [str(Path(__file__).resolve().parents[1] / "detbs"), "decode", "--model", str(model)]
    command += ["--chat", "--prompt", PROMPT, "-k", "1", "--strategy", "beam", "--allow-unk"]
    command += ["--min-length", "0", "--max-length", str(LENGTH), "--tokens", "--format", "jsonl"]
    printed = subprocess.check_output(command, input="\n".join(sentences), encoding="utf-8")
    best = [json.loads(line)["hypotheses"][0] for line in printed.splitlines()]
    return [(each["tokens"], each["tokenLogProbs"]) for each in best]


def theirs(folder: Path, sentences: list[str]) -> list[Output]:
    tokenizer = AutoTokenizer.from_pretrained(folder, padding_side="left")
    model = AutoModelForCausalLM.from_pretrained(folder, dtype=torch.float32)
    chats = [[{"role": "user", "content": PROMPT.replace("{source}", s)}] for s in sentences]
    inputs = tokenizer.apply_chat_template(
        chats, add_generation_prompt=True, padding=True, return_tensors="pt", return_dict=True
    )
    generated = model.generate(
        **inputs,
        do_sample=False,
        max_new_tokens=LENGTH,
        output_logits=True,
        return_dict_in_generate=True,
    )
    ids = generated.sequences[:, inputs["input_ids"].size(1) :]
    log_probs = model.compute_transition_scores(
        generated.sequences, generated.logits, normalize_logits=True
    )
    outputs = []
    for row, values in zip(ids.tolist(), log_probs.tolist(), strict=True):
        end = row.index(tokenizer.eos_token_id) + 1 if tokenizer.eos_token_id in row else len(row)
        outputs.append((tokenizer.convert_ids_to_tokens(row[:end]), values[:end]))
    return outputs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("sentences", type=Path)
    args = parser.parse_args()
    sentences = args.sentences.read_text(encoding="utf-8").splitlines()[:50]
    pairs = zip(ours(args.model, sentences), theirs(args.model, sentences), strict=True)
    same = [(a[1], b[1]) for a, b in pairs if a[0] == b[0]]
    worst = max((abs(x - y) for a, b in same for x, y in zip(a, b, strict=True)), default=0.0)
    print(f"{len(same)} of {len(sentences)} outputs agree; log-probabilities within {worst:.1e}")
    sys.exit(len(same) < len(sentences) or worst > 1e-3)


if __name__ == "__main__":
    main()
