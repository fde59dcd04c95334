"""Runs one peer on one cell, from text to text, as a program for turns.py."""

import json
import sys
from collections.abc import Callable
from dataclasses import dataclass

from turns import READY

NATURAL_LIMIT = 100  # Peers have one length limit for a whole batch; no output comes near it.

Decode = Callable[[list[str]], int | None]  # returns the rows computed, if they are known


@dataclass(frozen=True)
class Task:
    """`model` is the checkpoint, and `converted` CTranslate2's copy of it."""

    peer: str
    model: str
    converted: str
    file: str
    count: int
    warm_up: int
    length: int | None
    k: int
    precision: str
    device: str
    threads: int
    batch: int
    lanes: int


def load_ctranslate2(task: Task) -> Decode:
    # Its converters would import these, and with them another OpenMP. None refuses the import.
    sys.modules.update(torch=None, transformers=None)  # type: ignore[call-overload]
    import ctranslate2
    import sentencepiece

    types = {"fp32": "float32", "fp16": "float16", "bf16": "bfloat16", "int8": "int8"}
    translator = ctranslate2.Translator(
        task.converted,
        device=task.device,
        compute_type=types[task.precision],
        inter_threads=task.lanes,
        intra_threads=task.threads // task.lanes,
    )
    source, target = (
        sentencepiece.SentencePieceProcessor(model_file=f"{task.model}/{name}")
        for name in ("source.spm", "target.spm")
    )

    def decode(sentences: list[str]) -> int:
        results = translator.translate_batch(
            [[*pieces, "</s>"] for pieces in source.encode(sentences, out_type=str)],
            max_batch_size=task.batch,
            beam_size=task.k,
            num_hypotheses=task.k,
            return_scores=True,
            disable_unk=True,
            min_decoding_length=task.length or 1,
            max_decoding_length=task.length or NATURAL_LIMIT,
        )
        for result in results:
            target.decode(result.hypotheses)
        # It keeps k hypotheses running until k have ended, so its longest output gives the steps.
        steps = [task.length or 1 + max(map(len, result.hypotheses)) for result in results]
        return sum(1 + task.k * (count - 1) for count in steps)

    return decode


def load_transformers(task: Task) -> Decode:
    import torch
    from transformers import MarianMTModel, MarianTokenizer

    torch.set_num_threads(task.threads)
    dtype = {"fp32": torch.float32, "fp16": torch.float16, "bf16": torch.bfloat16}[task.precision]
    tokenizer = MarianTokenizer.from_pretrained(task.model)
    model = MarianMTModel.from_pretrained(task.model, dtype=dtype).to(task.device).eval()

    def decode(sentences: list[str]) -> None:
        ids = sorted(tokenizer(sentences)["input_ids"], key=len)
        for start in range(0, len(ids), task.batch):
            some = {"input_ids": ids[start : start + task.batch]}
            outputs = model.generate(
                **tokenizer.pad(some, return_tensors="pt").to(task.device),
                num_beams=task.k,
                num_return_sequences=task.k,
                min_new_tokens=task.length or 1,
                max_new_tokens=task.length or NATURAL_LIMIT,
                forced_eos_token_id=None,
            )
            tokenizer.batch_decode(outputs, skip_special_tokens=True)

    without_gradients: Decode = torch.inference_mode()(decode)
    return without_gradients


PEERS = {"ctranslate2": load_ctranslate2, "transformers": load_transformers}


def main() -> None:
    task = Task(**json.loads(sys.argv[1]))
    with open(task.file, encoding="utf-8") as file:
        sentences = file.read().splitlines()[: task.count]
    decode = PEERS[task.peer](task)
    decode(sentences[: task.warm_up])
    print(f"\n{READY}{task.peer}", flush=True)
    print("\n" + json.dumps({"modelRows": decode(sentences)}), flush=True)


if __name__ == "__main__":
    main()
