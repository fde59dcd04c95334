"""Runs one peer on one cell, from text to text, as a program for turns.py."""

import json
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from turns import READY

NATURAL_LIMIT = 100  # Peers have one length limit for a whole batch; no output comes near it.

Decode = Callable[[list[str]], int | None]  # returns the rows computed, if they are known


@dataclass(frozen=True)
class Task:
    """`model` is the checkpoint, and `converted` its copy in the peer's own format."""

    peer: str
    model: str
    converted: str
    file: str
    count: int
    warm_up: int
    repeats: int
    length: int | None
    prompt: str | None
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
    translator = (ctranslate2.Generator if task.prompt else ctranslate2.Translator)(
        task.converted,
        device=task.device,
        compute_type=types[task.precision],
        inter_threads=task.lanes,
        intra_threads=task.threads // task.lanes,
    )
    if task.prompt:
        return with_static_prompt(task, task.prompt, translator)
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


def with_static_prompt(task: Task, prompt: str, generator: Any) -> Decode:
    """CTranslate2 computes the tokens that all prompts start with once, and keeps their state."""
    from tokenizers import Tokenizer

    tokenizer = Tokenizer.from_file(f"{task.model}/tokenizer.json")
    static = tokenizer.encode(prompt.split("{source}")[0].rstrip()).tokens

    def decode(sentences: list[str]) -> None:
        prompts = tokenizer.encode_batch([prompt.replace("{source}", each) for each in sentences])
        assert all(each.tokens[: len(static)] == static for each in prompts)
        results = generator.generate_batch(
            [each.tokens[len(static) :] for each in prompts],
            static_prompt=static,
            include_prompt_in_result=False,
            max_batch_size=task.batch,
            beam_size=task.k,
            num_hypotheses=task.k,
            return_scores=True,
            min_length=task.length,
            max_length=task.length,
        )
        for result in results:
            tokenizer.decode_batch(result.sequences_ids)

    return decode


def load_marian(task: Task) -> Decode:
    """Marian gives each thread a batch of its own. Like detbs, it gets no shortlist."""
    import pymarian

    pieces = str(next(Path(task.model).glob("*.spm")))
    translator = pymarian.Translator(
        models=task.converted,
        vocabs=[pieces, pieces],
        beam_size=task.k,
        n_best=True,
        cpu_threads=task.threads,
        mini_batch=task.batch,
        maxi_batch=1000,
        maxi_batch_sort="src",
        workspace=1024,
        quiet=True,
    )

    def decode(sentences: list[str]) -> None:
        translator.translate(sentences)

    return decode


def load_transformers(task: Task) -> Decode:
    import torch
    from transformers import AutoModelForCausalLM, AutoTokenizer, MarianMTModel

    torch.set_num_threads(task.threads)
    dtype = {"fp32": torch.float32, "fp16": torch.float16, "bf16": torch.bfloat16}[task.precision]
    side = "left" if task.prompt else "right"
    tokenizer = AutoTokenizer.from_pretrained(task.model, padding_side=side)
    family = AutoModelForCausalLM if task.prompt else MarianMTModel
    model = family.from_pretrained(task.model, dtype=dtype).to(task.device).eval()

    def decode(sentences: list[str]) -> None:
        texts = [(task.prompt or "{source}").replace("{source}", each) for each in sentences]
        ids = sorted(tokenizer(texts)["input_ids"], key=len)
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


PEERS = {"ctranslate2": load_ctranslate2, "marian": load_marian, "transformers": load_transformers}


def main() -> None:
    task = Task(**json.loads(sys.argv[1]))
    with open(task.file, encoding="utf-8") as file:
        sentences = file.read().splitlines()[: task.count]
    decode = PEERS[task.peer](task)
    decode(sentences[: task.warm_up])
    print(f"\n{READY}{task.peer}", flush=True)
    rows = [decode(sentences) for _ in range(task.repeats)]
    print("\n" + json.dumps({"modelRows": rows[0]}), flush=True)


if __name__ == "__main__":
    main()
