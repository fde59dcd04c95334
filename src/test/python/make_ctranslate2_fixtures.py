"""Writes tiny CTranslate2 models, and what CTranslate2 makes of them in float32.

    python src/test/python/make_ctranslate2_fixtures.py

Some are converted from the Hugging Face fixtures. The others are random networks, which CTranslate2
saves and this script then puts into each earlier binary version, for CTranslate2 to read back.
"""

import json
import math
import re
import shutil
import struct

import ctranslate2
import numpy as np
import sentencepiece
from ctranslate2.specs import Activation, TransformerSpec
from fixtures import FEW_PAIRS, FIXTURES, MAX_LENGTH, fresh_folder, write_record
from transformers import AutoTokenizer, M2M100Tokenizer, PreTrainedTokenizerFast

LETTERS = ["<blank>", "<s>", "</s>", *"abcdefghijkl", "<unk>"]
WORDS = [("a b c", "c b a"), ("l k j i h g f e d", "d e"), ("a", "a a a a"), ("e ? e", "? f")]
WIDTH = 16
TYPE_IDS = {"float32": 0, "int8": 1, "int16": 2, "int32": 3, "float16": 4}
TENSORFLOW_NAMES = [
    ("embeddings/weight", "w_embs"),
    ("/weight", "/kernel"),
    ("layer_norm", "LayerNorm"),
    ("projection", "dense"),
    ("linear_0", "conv1d"),
    ("linear_", "conv1d_"),
    ("(decoder/.*)self_attention", r"\1masked_multi_head"),
    ("(self_)?attention", "multi_head"),
]


def vocabulary(folder, side):
    file = next(f for f in sorted(folder.glob("*_vocabulary.*")) if re.match(f"sh|{side}", f.name))
    text = file.read_text(encoding="utf-8")
    tokens = json.loads(text) if file.suffix == ".json" else text.splitlines()
    return tokens if "<unk>" in tokens else [*tokens, "<unk>"]


def record(
    folder, pairs, split, join, frame=lambda t: t, added=((), ()), prompt=(), pad="<pad>", **more
):
    """`frame` adds the special tokens that a caller must; `added` are those CTranslate2 adds."""
    translator = ctranslate2.Translator(str(folder), compute_type="float32")
    sources, targets = vocabulary(folder, "source"), vocabulary(folder, "target")
    pads = [[token] for token in ("<blank>", pad) if token in targets]
    # Without a start token, the prompt's first token takes its place, and gets no score.
    config = folder / "config.json"
    starts = not config.exists() or json.loads(config.read_text())["decoder_start_token"]
    given = len(prompt) if starts else len(prompt) - 1

    def ids(tokens, known):
        return [known.index(token if token in known else "<unk>") for token in tokens]

    def along(source, tokens):
        """CTranslate2 leaves pad in the softmax, so its share is taken out at each step."""
        rows = [tokens] + [tokens[:i] + pad for pad in pads for i in range(len(tokens))]
        scored = translator.score_batch([source] * len(rows), [[*prompt, *row] for row in rows])
        values, *lost = (result.log_probs[given:] for result in scored)
        shares = [math.exp(row[i]) for i, row in enumerate(lost)] or [0] * len(tokens)
        return [value - math.log1p(-share) for value, share in zip(values, shares, strict=False)]

    def case(pair):
        source, target = frame(split(pair[0], 0)), [*split(pair[1], 1), "</s>"]
        result = translator.translate_batch(
            [source],
            [list(prompt)] if prompt else None,
            beam_size=1,
            min_decoding_length=1 + given,
            max_decoding_length=MAX_LENGTH + given,
            suppress_sequences=pads,
            return_end_token=True,
        )
        output = result[0].hypotheses[0]
        greedy = output[len(prompt) if output[: len(prompt)] == list(prompt) else given :]
        return more | {
            "source": pair[0],
            "sourceIds": ids([*added[0], *source, *added[1]], sources),
            "target": pair[1],
            "targetIds": ids(target, targets),
            "targetLogProbs": along(source, target),
            "greedyTokens": greedy,
            "greedyLogProbs": along(source, greedy),
            "greedyText": join([token for token in greedy if token != "</s>"]),
        }

    write_record(folder.name, [case(pair) for pair in pairs])


def converted(name, origin, quantization, models, **options):
    folder = fresh_folder(name)
    converter = ctranslate2.converters.TransformersConverter(str(FIXTURES / origin))
    converter.convert(str(folder), quantization=quantization, force=True)
    files = [shutil.copy(FIXTURES / model, folder) for model in models]
    pieces = [sentencepiece.SentencePieceProcessor(model_file=file) for file in files]
    record(
        folder,
        FEW_PAIRS,
        lambda line, side: pieces[side].encode(line, out_type=str),
        lambda tokens: pieces[1].decode(tokens).strip(),
        **options,
    )


def random_network(heads, **settings):
    rng = np.random.default_rng(1)
    spec = TransformerSpec.from_config(1, heads, **settings)

    def normal(*shape, mean=0.0):
        return rng.normal(mean, 0.3, shape).astype(np.float32)

    def fill(linear, outputs, inputs=WIDTH):
        linear.weight, linear.bias = normal(outputs, inputs), normal(outputs)

    norms = []
    for stack in (spec.encoder, spec.decoder):
        layer = stack.layer[0]
        blocks = [(layer.self_attention, (3, 1))]
        blocks += [(layer.attention, (1, 2, 1))] if stack is spec.decoder else []
        for block, multiples in blocks:
            for linear, multiple in zip(block.linear, multiples, strict=True):
                fill(linear, multiple * WIDTH)
        fill(layer.ffn.linear_0, 8)
        fill(layer.ffn.linear_1, WIDTH, 8)
        norms += [block.layer_norm for block, _ in blocks] + [layer.ffn.layer_norm]
        norms += [
            getattr(stack, n) for n in ("layer_norm", "layernorm_embedding") if n in vars(stack)
        ]
    for norm in norms:
        norm.gamma, norm.beta = normal(WIDTH, mean=1.0), normal(WIDTH)
    spec.encoder.embeddings[0].weight = normal(len(LETTERS), WIDTH)
    spec.decoder.embeddings.weight = spec.encoder.embeddings[0].weight  # saved as an alias
    fill(spec.decoder.projection, len(LETTERS))
    spec.register_source_vocabulary(LETTERS)
    spec.register_target_vocabulary(LETTERS)
    return spec


def rewrite(folder, spec, version, kind, revision, settings):
    """Saves in an earlier version, whose settings are variables, and whose vocabulary is text."""
    saved = spec.variables()
    aliases = {n: v for n, v in saved.items() if isinstance(v, str) and n.endswith("/weight")}
    arrays = {n: (saved[v] if isinstance(v, str) else v).numpy() for n, v in saved.items()}
    if revision < 5:
        arrays = {n: a for n, a in arrays.items() if a.ndim or n.endswith("_scale")}
    if version < 3:
        arrays |= {
            a + "_scale": arrays[n + "_scale"] for a, n in aliases.items() if n + "_scale" in arrays
        }
        aliases = {}
    arrays = {n: a for n, a in arrays.items() if n not in aliases} | settings

    def string(text):
        if revision < 4:
            text = text.replace("embeddings_0", "embeddings")
        if revision == 1:
            for new, old in TENSORFLOW_NAMES:
                text = re.sub(new, old, text)
            text = f"transformer/{text}:0"
        return struct.pack("<H", len(text) + 1) + text.encode() + b"\0"

    data = struct.pack("<I", version)
    data += string(kind) + struct.pack("<I", revision) if version >= 2 else b""
    data += struct.pack("<I", len(arrays))
    for name, array in arrays.items():
        data += string(name) + struct.pack(f"<B{array.ndim}I", array.ndim, *array.shape)
        by_id = (TYPE_IDS[array.dtype.name], array.nbytes)
        data += struct.pack("<BI", *(by_id if version >= 4 else (array.itemsize, array.size)))
        data += array.tobytes()
    if version >= 3:
        data += struct.pack("<I", len(aliases))
        data += b"".join(string(alias) + string(name) for alias, name in aliases.items())
    for file in folder.iterdir():
        file.unlink()
    (folder / "model.bin").write_bytes(data)
    for side in ("source", "target") if version < 4 else ("shared",):
        (folder / f"{side}_vocabulary.txt").write_text("\n".join(LETTERS[:-1]) + "\n")


def of_version(version, quantization, spec, *old, added=((), ())):
    folder = fresh_folder(f"ct2-v{version}")
    spec.validate()
    spec.optimize(quantization)
    spec.save(str(folder))
    if old:
        rewrite(folder, spec, version, *old)
    record(folder, WORDS, lambda line, _: line.split(), " ".join, added=added, pretokenized=True)


def with_tokenizer(name, origin, files, quantization=None, prefix="", opening=(), **options):
    """Converts a Hugging Face fixture with some of its tokeniser's files, which then split text."""
    folder = fresh_folder(name)
    converter = ctranslate2.converters.TransformersConverter(
        str(FIXTURES / origin), copy_files=files
    )
    # The converter asks for a setting that only the published configurations have.
    load_model = converter.load_model

    def load_published(*arguments, **settings):
        model = load_model(*arguments, **settings)
        model.config.normalize_before = model.config.model_type != "bart"
        return model

    converter.load_model = load_published
    tokenizer = options.pop("tokenizer", None) or AutoTokenizer.from_pretrained(FIXTURES / origin)
    converter.load_tokenizer = lambda *_, **__: tokenizer
    converter.convert(str(folder), quantization=quantization, force=True)
    record(
        folder,
        FEW_PAIRS,
        lambda line, side: [*opening, *tokenizer.tokenize(line if side else prefix + line)],
        lambda tokens: tokenizer.convert_tokens_to_string(
            [t for t in tokens if t not in opening]
        ).strip(),
        **options,
    )


def from_other_families():
    def ended(tokens):
        return [*tokens, "</s>"]

    json_only, pieces = ["tokenizer.json"], ["sentencepiece.bpe.model"]
    mbart = {"sourceLanguage": "de_DE", "targetLanguage": "en_XX", "prompt": ["en_XX"]}
    with_tokenizer("ct2-bart", "bart", json_only, opening=["<s>"], frame=ended)
    with_tokenizer("ct2-mbart", "mbart", json_only, frame=lambda t: [*t, "</s>", "de_DE"], **mbart)
    with_tokenizer(
        "ct2-mbart50",
        "mbart50",
        [*pieces, "added_tokens.json"],
        "float16",
        frame=lambda t: ["de_DE", *t, "</s>"],
        **mbart,
    )
    with_tokenizer("ct2-t5", "t5", json_only, "int8", frame=ended)
    with_tokenizer("ct2-mt5", "mt5", ["spiece.model"], frame=ended)
    with_tokenizer(
        "ct2-madlad",
        "madlad",
        json_only,
        prefix="<2en> ",
        frame=ended,
        pad="<s>",
        targetLanguage="en",
        tokenizer=PreTrainedTokenizerFast.from_pretrained(FIXTURES / "madlad"),
    )
    small = M2M100Tokenizer.from_pretrained(FIXTURES / "small100")
    small.add_special_tokens({"extra_special_tokens": list(small.lang_token_to_id)})
    with_tokenizer(
        "ct2-small100",
        "small100",
        pieces,
        "float16",
        frame=lambda t: ["__en__", *t, "</s>"],
        targetLanguage="en",
        tokenizer=small,
    )


def main():
    from_other_families()
    spms = ["marian-big/source.spm", "marian-big/target.spm"]
    converted("ct2-marian", "marian-big", "int8", spms, frame=lambda t: [*t, "</s>"])
    converted(
        "ct2-nllb",
        "nllb",
        "int8_float16",
        ["nllb-2022/sentencepiece.bpe.model"] * 2,
        frame=lambda tokens: ["deu_Latn", *tokens, "</s>"],
        prompt=["eng_Latn"],
        sourceLanguage="deu_Latn",
        targetLanguage="eng_Latn",
    )
    yes, no = np.array(1, np.int8), np.array(0, np.int8)
    heads = {"num_heads": np.array(4, np.int8)}
    of_version(1, None, random_network(8), "", 1, {})
    of_version(2, "int16", random_network(16), "TransformerBig", 2, {})
    of_version(3, "int8", random_network(4), "TransformerSpec", 3, heads)
    post_norm = heads | {
        "pre_norm": no,
        "activation": yes,
        "with_source_eos": yes,
        "with_target_bos": no,
    }
    of_version(
        4,
        "float16",
        random_network(4, pre_norm=False),
        "TransformerSpec",
        4,
        post_norm,
        added=((), ["</s>"]),
    )
    swish = random_network(2, activation=Activation.SWISH, layernorm_embedding=True)
    begins = {"with_source_bos": yes, "bos_token": np.frombuffer(b"k", np.int8)}
    of_version(5, "int8", swish, "TransformerSpec", 5, begins, added=(["k"], ()))
    latest = random_network(2, activation=Activation.GELU)
    latest.config.layer_norm_epsilon = 0.01
    latest.decoder.scale_embeddings = False
    of_version(6, "bfloat16", latest)


if __name__ == "__main__":
    main()
