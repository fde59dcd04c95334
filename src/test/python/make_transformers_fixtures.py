"""Writes a tiny model of each Hugging Face family and layout, and what transformers makes of it.

    python src/test/python/make_transformers_fixtures.py [NAME...]

Where the published folders are older than this transformers, the files are put into their form
and then read back, so the record is always of what lies on disk.
"""

import json
import sys
import tempfile
from pathlib import Path

import sacremoses
import sentencepiece
import torch
import transformers as hf
from fixtures import (
    ENGLISH,
    EXAMPLES,
    FEW_PAIRS,
    GERMAN,
    MAX_LENGTH,
    fresh_folder,
    half_teach,
    learn_merges,
    padded,
    write_pieces,
    write_record,
)

SIZES = {
    "d_model": 16,
    "encoder_layers": 1,
    "decoder_layers": 2,
    "encoder_attention_heads": 2,
    "decoder_attention_heads": 2,
    "encoder_ffn_dim": 24,
    "decoder_ffn_dim": 16,
    "max_position_embeddings": 64,
    "scale_embedding": True,
}
FAIRSEQ_FIRST = ["<s>", "<pad>", "</s>", "<unk>"]


def write_json(path, value):
    path.write_text(json.dumps(value, ensure_ascii=False), encoding="utf-8")


def edit_json(path, **changes):
    write_json(path, json.loads(path.read_text(encoding="utf-8")) | changes)


def write_ids(path, tokens):
    write_json(path, {token: i for i, token in enumerate(tokens)})
    return str(path)


def teach(model, encode, start=None, pairs=EXAMPLES, steps=60):
    pad = model.config.pad_token_id
    start = model.config.decoder_start_token_id if start is None else start
    sources, targets = zip(*(encode(*pair) for pair in pairs), strict=True)
    source, target = padded(sources, pad), padded([[start, *t] for t in targets], pad)

    def loss():
        logits = model(source, source != pad, target[:, :-1], use_cache=False).logits
        return torch.nn.functional.cross_entropy(logits.mT, target[:, 1:], ignore_index=pad)

    half_teach(
        {n: p for n, p in model.eval().named_parameters() if "positions" not in n}, loss, steps
    )


def save_pickled(model, folder, shards=1, **options):
    """Saves weights as transformers did before it had safetensors."""
    model.config.save_pretrained(folder)
    state = model.state_dict()
    if shards == 1:
        torch.save(state, folder / "pytorch_model.bin", **options)
        return
    files = [f"pytorch_model-{i + 1:05}-of-{shards:05}.bin" for i in range(shards)]
    places = {name: files[i * shards // len(state)] for i, name in enumerate(state)}
    places["lm_head.weight"] = files[0]
    for file in files:
        torch.save({n: t for n, t in state.items() if places[n] == file}, folder / file)
    write_json(folder / "pytorch_model.bin.index.json", {"metadata": {}, "weight_map": places})


@torch.no_grad()
def record(
    folder,
    tokenizer,
    encode,
    forced=0,
    target_tokens=None,
    pairs=FEW_PAIRS,
    *,
    model=None,
    start=None,
    text_of=None,
    **languages,
):
    """Writes what transformers makes of some pairs, with the folder's model unless one is given.

    `encode` gives a pair's ids, of which the target's first `forced` are the decoder's prompt.
    `start` is the decoder's first token, and `text_of` gives the text of output ids.
    """
    model = model or hf.AutoModelForSeq2SeqLM.from_pretrained(folder, dtype=torch.float32)
    settings = model.eval().generation_config
    settings.decoder_start_token_id = (
        model.config.decoder_start_token_id if start is None else start  # config has a default
    )
    pad, end = settings.pad_token_id, settings.eos_token_id

    def along(source, tokens):
        prefix = torch.tensor([[settings.decoder_start_token_id, *tokens[:-1]]])
        logits = model(
            input_ids=torch.tensor([source]), decoder_input_ids=prefix, use_cache=False
        ).logits[0]
        logits[:, pad] = -torch.inf
        return logits.log_softmax(-1)[range(len(tokens)), tokens][forced:]

    def case(german, english):
        source, target = encode(german, english)
        greedy = model.generate(
            input_ids=torch.tensor([source]),
            num_beams=1,
            max_length=MAX_LENGTH + 1 + forced,
            min_new_tokens=1 + forced,
            suppress_tokens=[pad, *(settings.suppress_tokens or [])],
            forced_bos_token_id=target[0] if forced else None,
            forced_eos_token_id=None,
        )[0, 1:].tolist()
        pieces = (target_tokens or tokenizer.convert_ids_to_tokens)(greedy[forced:])
        shown = slice(-1 if greedy[-1] == end else None)
        if text_of:
            text = text_of(greedy[forced:][shown])
        else:
            text = tokenizer.convert_tokens_to_string(pieces[shown])
        return languages | {
            "source": german,
            "sourceIds": source,
            "target": english,
            "targetIds": target[forced:],
            "targetLogProbs": along(source, target),
            "greedyTokens": pieces,
            "greedyLogProbs": along(source, greedy),
            "greedyText": text.strip(),
        }

    write_record(folder.name, [case(*pair) for pair in pairs])


def encoder(tokenizer, tag=""):
    def encode(german, english):
        ids = tokenizer(tag + german, text_target=english)
        return ids["input_ids"], ids["labels"]

    return encode


def marian(folder, tags=(), separate=False, **settings):
    source = write_pieces(GERMAN, folder / "source.spm")
    target = write_pieces(ENGLISH, folder / "target.spm", 60)
    pieces = ["</s>", "<unk>", *tags, *sorted({*source, *([] if separate else target)}), "<pad>"]
    files = [str(folder / "source.spm"), str(folder / "target.spm")]
    files.append(write_ids(folder / "vocab.json", pieces))
    pad = len(pieces) - 1
    if separate:  # pad has one id on both sides
        fillers = [f"filler{i}" for i in range(pad - len(target) - 2)]
        outputs = ["</s>", "<unk>", *target, *fillers, "<pad>", "extra"]
        files.append(write_ids(folder / "target_vocab.json", outputs))
        settings["decoder_vocab_size"] = len(outputs)
    tokenizer = hf.MarianTokenizer(*files, separate_vocabs=separate)
    tokenizer.save_pretrained(folder)
    ids = {"pad_token_id": pad, "decoder_start_token_id": pad, "eos_token_id": 0}
    model = hf.MarianMTModel(hf.MarianConfig(vocab_size=len(pieces), **SIZES, **ids, **settings))
    model.final_logits_bias.normal_(0, 0.2)
    encode = encoder(tokenizer, "".join(tags[-1:]))
    teach(model, encode)
    return model, tokenizer, encode


def marian_tags(folder):
    """As the first OPUS-MT uploads: the pickle before zip, and all settings in config.json."""
    model, tokenizer, encode = marian(folder, (">>fra<<", ">>eng<<"), activation_function="swish")
    layer = model.model.decoder.layers[0].fc1
    layer.weight.data = layer.weight.data.T.contiguous().T  # stored column by column
    save_pickled(model, folder, _use_new_zipfile_serialization=False)
    edit_json(folder / "config.json", bad_words_ids=[[model.config.pad_token_id]])
    record(folder, tokenizer, encode, targetLanguage="eng")


def marian_big(folder):
    """As the tc-big models: ReLU and fp16. The bans are of tokens that it would output."""
    model, tokenizer, encode = marian(folder, activation_function="relu")
    first, second = encode(*EXAMPLES[0])[1][:2]
    model.generation_config.bad_words_ids = [[first]]
    model.generation_config.suppress_tokens = [second]
    model.half().save_pretrained(folder)
    record(folder, tokenizer, encode)


def marian_separate(folder):
    """Separate vocabularies and untied embeddings, in shards of bf16."""
    untied = {"share_encoder_decoder_embeddings": False, "tie_word_embeddings": False}
    model, tokenizer, encode = marian(folder, separate=True, activation_function="gelu", **untied)
    model.bfloat16().save_pretrained(folder, max_shard_size="12KB")
    spellings = {i: token for token, i in tokenizer.target_encoder.items()}
    record(folder, tokenizer, encode, target_tokens=lambda ids: [spellings[i] for i in ids])


def fsmt(folder, joined=False):
    """If joined, as wmt19-de-en: one vocabulary, one embedding, and no start token named."""
    sides = {"de": GERMAN, "en": ENGLISH}
    words = {
        lang: [sacremoses.MosesTokenizer(lang).tokenize(s, return_str=True) for s in lines]
        for lang, lines in sides.items()
    }
    merges = learn_merges(words["de"] + words["en"], 40)
    (folder / "merges.txt").write_text("\n".join(merges) + "\n", encoding="utf-8")
    files = {"de": folder / "vocab-src.json", "en": folder / "vocab-tgt.json"}

    def tokenizer(source, target):
        paths = [files[source], files[target], folder / "merges.txt"]
        return hf.FSMTTokenizer([source, target], *map(str, paths))

    for file in files.values():
        write_ids(file, FAIRSEQ_FIRST)
    pieces = {}
    for lang, other in (("de", "en"), ("en", "de")):
        splitter = tokenizer(lang, other)
        pieces[lang] = {piece for line in sides[lang] for piece in splitter.tokenize(line)}
    for lang, file in files.items():
        known = pieces["de"] | pieces["en"] if joined else pieces[lang]
        write_ids(file, FAIRSEQ_FIRST + sorted(known))
    forward, backward = tokenizer("de", "en"), tokenizer("en", "de")
    write_json(folder / "tokenizer_config.json", {"langs": ["de", "en"], "do_lower_case": False})

    def encode(german, english):  # one tokeniser would encode the target as German
        return forward(german)["input_ids"], backward(english)["input_ids"]

    sizes = {"src_vocab_size": forward.src_vocab_size, "tgt_vocab_size": forward.tgt_vocab_size}
    config = hf.FSMTConfig(langs=["de", "en"], tie_word_embeddings=joined, **sizes, **SIZES)
    model = hf.FSMTForConditionalGeneration(config)
    teach(model, encode)
    save_pickled(model, folder)
    if joined:
        settings = json.loads((folder / "config.json").read_text())
        del settings["decoder_start_token_id"]
        write_json(folder / "config.json", settings)
    record(folder, forward, encode, target_tokens=lambda ids: [forward.decoder[i] for i in ids])


def m2m_model(size, encode):
    model = hf.M2M100ForConditionalGeneration(hf.M2M100Config(vocab_size=size, **SIZES))
    teach(model, encode)
    return model


def m2m100(folder):
    """In pickled shards, with the target language as the checkpoint's forced first token."""
    spm = folder / "sentencepiece.bpe.model"
    pieces = FAIRSEQ_FIRST + sorted(write_pieces(GERMAN + ENGLISH, spm, 90))
    vocabulary = write_ids(folder / "vocab.json", pieces)
    tokenizer = hf.M2M100Tokenizer(vocabulary, str(spm), src_lang="de", tgt_lang="en")
    write_json(folder / "tokenizer_config.json", {"src_lang": None, "language_codes": "m2m100"})
    save_pickled(m2m_model(len(pieces) + 108, encoder(tokenizer)), folder, shards=2)
    edit_json(folder / "config.json", forced_bos_token_id=tokenizer.get_lang_id("en"))
    record(folder, tokenizer, encoder(tokenizer), forced=1, sourceLanguage="de")


def nllb(folder, published=False):
    """As transformers saves it today, with tokenizer.json alone."""
    spm = folder / "sentencepiece.bpe.model"
    with tempfile.TemporaryDirectory() as scratch:
        rules = Path(scratch, "rules.tsv")
        rules.write_text("9\t20\nFB01\t66 69\n")  # a tab is a space, and a ligature is two letters
        options = {"model_type": "bpe", "normalization_rule_tsv": str(rules)}
        write_pieces([*GERMAN, *ENGLISH, "🙂"], spm, 100, **options)
    from sentencepiece import sentencepiece_model_pb2
    from transformers.tokenization_utils_base import generate_merges

    proto = sentencepiece_model_pb2.ModelProto.FromString(spm.read_bytes())
    proto.normalizer_spec.ClearField("normalization_rule_tsv")
    spm.write_bytes(proto.SerializeToString())
    pieces = FAIRSEQ_FIRST + [piece.piece for piece in proto.pieces[3:]]
    vocabulary = {piece: i for i, piece in enumerate(pieces)}
    languages = ["deu_Latn", "eng_Latn", "fra_Latn"]
    tokenizer = hf.NllbTokenizer(
        vocabulary | {code: len(pieces) + i for i, code in enumerate(languages)},
        generate_merges(vocabulary),
        _spm_precompiled_charsmap=proto.normalizer_spec.precompiled_charsmap,
        additional_special_tokens=languages,
        src_lang="deu_Latn",
        tgt_lang="eng_Latn",
    )
    encode = encoder(tokenizer)
    splitter = sentencepiece.SentencePieceProcessor(model_file=str(spm))
    for german, _ in FEW_PAIRS:
        by_pieces = [i + 1 if i else 3 for i in splitter.encode(german)]
        assert tokenizer(german)["input_ids"][1:-1] == by_pieces
    model = m2m_model(len(tokenizer) + 2, encode)
    if published:
        save_pickled(model.half(), folder)
        write_json(folder / "tokenizer_config.json", {"tokenizer_class": "NllbTokenizer"})
        write_json(folder / "special_tokens_map.json", {"additional_special_tokens": languages})
    else:
        spm.unlink()
        model.half().save_pretrained(folder)
        tokenizer.save_pretrained(folder)
    record(folder, tokenizer, encode, 1, sourceLanguage="deu_Latn", targetLanguage="eng_Latn")


MAKERS = {
    "marian-tags": marian_tags,
    "marian-big": marian_big,
    "marian-separate": marian_separate,
    "fsmt": fsmt,
    "fsmt-wmt19": lambda folder: fsmt(folder, joined=True),
    "m2m100": m2m100,
    "nllb": nllb,
    "nllb-2022": lambda folder: nllb(folder, published=True),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or MAKERS:
        torch.manual_seed(0)
        MAKERS[name](fresh_folder(name))
