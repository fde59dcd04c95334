"""Measures how long a language model of 1.8 billion parameters takes to load in int8.

Writes the model, with random weights in bf16: 3.7 GB. Loading is timed as a whole `detbs decode` of
one token, with the weights on the disk and then in the page cache. Memory is the peak of a run that
decodes the example sentences at k = 5. Exits with 1 if loading takes over 30 seconds, or the peak
is over 1.5 times the weights in int8 plus 1 GB.
"""

import argparse
import multiprocessing
import shutil
import sys
from pathlib import Path

from load import ROOT, evict, timed

TOKENISER = ROOT / "src/test/resources/language-models/qwen2"


def write_model(folder: Path) -> None:
    import safetensors.torch
    import torch
    from transformers import Qwen2Config, Qwen2ForCausalLM

    config = Qwen2Config(
        vocab_size=151_936,
        hidden_size=2048,
        intermediate_size=5504,
        num_hidden_layers=24,
        num_attention_heads=16,
        num_key_value_heads=16,
        eos_token_id=0,
    )
    with torch.device("meta"):
        shapes = Qwen2ForCausalLM(config).named_parameters()
    noise = (torch.randn(1021) / 50).bfloat16()
    weights = {n: noise.repeat(p.numel() // 1021 + 1)[: p.numel()].view(p.shape) for n, p in shapes}
    config.save_pretrained(folder)
    for file in TOKENISER.glob("tokenizer*"):
        shutil.copy(file, folder)
    safetensors.torch.save_file(weights, folder / "unfinished")
    (folder / "unfinished").rename(folder / "model.safetensors")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the model is written, and kept")
    folder = parser.parse_args().folder
    weights = folder / "model.safetensors"
    if not weights.exists():
        # In a process of its own: a child's peak of memory starts from its parent's.
        writer = multiprocessing.Process(target=write_model, args=(folder,))
        writer.start()
        writer.join()
    examples = str(ROOT / "examples/de.txt")
    timed(["-m", "demo", examples])  # The first run builds detbs, which is no part of loading.
    sentence = folder / "sentence.txt"
    sentence.write_text("Guten Morgen.\n")
    model = ["-m", str(folder), "--precision", "int8", "--prompt", "German: {source} English:"]
    model += ["--min-length", "0"]  # Most of its tokens have no text, so outputs may be blank.

    met = True
    for origin in ["the disk"] * evict(weights) + ["the page cache"]:
        seconds, _, _ = timed([*model, "--max-length", "2", str(sentence)])
        print(f"loaded from {origin} in {seconds:.1f} s", flush=True)
        met &= seconds <= 30
    _, _, peak = timed([*model, "--max-length", "24", examples])
    size = weights.stat().st_size / 2
    print(f"decoded within {peak / 1e9:.2f} GB, with {size / 1e9:.2f} GB of weights in int8")
    sys.exit(0 if met and peak <= 1.5 * size + 1e9 else 1)


if __name__ == "__main__":
    main()
