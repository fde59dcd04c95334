"""Writes a tiny BART, mBART and T5 of each layout, and what transformers makes of it.

python src/test/python/make_bart_t5_fixtures.py [NAME...]
"""

import json
import sys
import tempfile
from pathlib import Path

import safetensors.torch
import sentencepiece
import tokenizers
import torch
import transformers as hf
from fixtures import ENGLISH, EXAMPLES, FEW_PAIRS, GERMAN, fresh_folder, write_pieces
from make_transformers_fixtures import (
    FAIRSEQ_FIRST,
    SIZES,
    edit_json,
    encoder,
    record,
    save_pickled,
    teach,
    write_json,
)

LINES = GERMAN + ENGLISH
# The heads are wider than the model in all, and short sentences reach the last bucket.
T5_SIZES = {
    "d_model": 16,
    "d_kv": 8,
    "num_heads": 3,
    "d_ff": 24,
    "num_layers": 2,
    "num_decoder_layers": 2,
    "relative_attention_num_buckets": 8,
    "relative_attention_max_distance": 20,
    "decoder_start_token_id": 0,
}
T5_IDS = {
    "pad_id": 0,
    "eos_id": 1,
    "unk_id": 2,
    "bos_id": -1,
    "normalization_rule_name": "identity",
}
PAIRS_WITH_NAME = [*FEW_PAIRS, ("Wir gehen mit <name> nach<name>.", "We go with <name>.")]


def bart_model(kind, config, encode, **teaching):
    model = kind(config)
    for stack in (model.model.encoder, model.model.decoder):
        stack.embed_positions.weight.data.normal_(0, 0.3)
    model.final_logits_bias.normal_(0, 0.2)
    teach(model, encode, **teaching)
    return model


def bart_tokenizer(folder):
    """Writes vocab.json and merges.txt, and reads them back."""
    bpe = tokenizers.ByteLevelBPETokenizer()
    bpe.train_from_iterator(LINES, 310, 1, False, special_tokens=[*FAIRSEQ_FIRST, "<mask>"])
    bpe.save_model(str(folder))
    return hf.BartTokenizer.from_pretrained(folder)


def without_opening(tokenizer):
    return lambda ids: tokenizer.decode([i for i in ids if i != tokenizer.bos_token_id])


def bart(folder):
    """As a fine-tuned BART is saved today. It writes <s> by itself."""
    with tempfile.TemporaryDirectory() as scratch:
        tokenizer = bart_tokenizer(Path(scratch))
    tokenizer.save_pretrained(folder)
    encode = encoder(tokenizer)
    config = hf.BartConfig(vocab_size=len(tokenizer), **SIZES | {"scale_embedding": False})
    bart_model(hf.BartForConditionalGeneration, config, encode).half().save_pretrained(folder)
    record(folder, tokenizer, encode, text_of=without_opening(tokenizer))


def bart_base(folder):
    """As bart-base: no output layer and no tokeniser's settings, and <s> is forced."""
    tokenizer = bart_tokenizer(folder)
    encode = encoder(tokenizer)
    config = hf.BartConfig(vocab_size=len(tokenizer), **SIZES)
    model = bart_model(hf.BartForConditionalGeneration, config, encode)
    save_pickled(model.model.half(), folder)
    edit_json(folder / "config.json", forced_bos_token_id=0)
    pairs = [*FEW_PAIRS, ("Tom<mask> Hause.", "Tom.")]
    record(folder, tokenizer, encode, 1, pairs=pairs, text_of=without_opening(tokenizer))


def mbart(folder):
    """The decoder starts from the target language's token."""
    with tempfile.TemporaryDirectory() as scratch:
        write_pieces(LINES, Path(scratch, "sentencepiece.bpe.model"), 90)
        tokenizer = hf.MBartTokenizer.from_pretrained(scratch, src_lang="de_DE", tgt_lang="en_XX")
        tokenizer.save_pretrained(folder)
    (folder / "sentencepiece.bpe.model").unlink(missing_ok=True)
    start = tokenizer.convert_tokens_to_ids("en_XX")

    def encode(german, english):
        source, labels = encoder(tokenizer)(german, english)
        assert labels[-1] == start  # training moves it to the front
        return source, labels[:-1]

    config = hf.MBartConfig(vocab_size=len(tokenizer), **SIZES)
    model = bart_model(hf.MBartForConditionalGeneration, config, encode, start=start)
    model.half().save_pretrained(folder)
    record(folder, tokenizer, encode, start=start, sourceLanguage="de_DE", targetLanguage="en_XX")


def mbart50(folder):
    """As the published folders, with only a SentencePiece model; and with an added token."""
    pieces = write_pieces(LINES, folder / "sentencepiece.bpe.model", 90)
    size = len(FAIRSEQ_FIRST) + len(pieces) + 53
    write_json(folder / "added_tokens.json", {"<name>": size})
    write_json(folder / "tokenizer_config.json", {"language_codes": "ML50", "bos_token": "<s>"})
    tokenizer = hf.MBart50Tokenizer.from_pretrained(folder, src_lang="de_DE", tgt_lang="en_XX")
    assert len(tokenizer) == size + 1
    encode = encoder(tokenizer)
    config = hf.MBartConfig(
        vocab_size=size + 1, decoder_start_token_id=2, activation_function="relu", **SIZES
    )
    bart_model(hf.MBartForConditionalGeneration, config, encode).half().save_pretrained(folder)
    edit_json(folder / "config.json", tokenizer_class="MBart50Tokenizer")
    languages = {"sourceLanguage": "de_DE", "targetLanguage": "en_XX"}
    record(folder, tokenizer, encode, 1, pairs=PAIRS_WITH_NAME, **languages)


def t5_tokenizer(folder, extra_ids, lines=LINES):
    write_pieces(lines, folder / "spiece.model", 90, **T5_IDS)
    write_json(folder / "tokenizer_config.json", {"extra_ids": extra_ids})
    return hf.T5Tokenizer.from_pretrained(folder)


def t5_model(kind, config, encode, untied=False):
    model = kind(config)
    if untied:
        model.lm_head.weight = torch.nn.Parameter(model.lm_head.weight.detach().clone())
    teach(model, encode, steps=150)
    return model.half()


def t5(folder):
    """Version 1.0: ReLU, a tied and scaled output, spare rows, and a phrase for each task."""
    phrase = "translate German to English: "
    tokenizer = t5_tokenizer(folder, 3, [*LINES, phrase])
    tokenizer.save_pretrained(folder)
    (folder / "spiece.model").unlink()
    encode = encoder(tokenizer, phrase)
    tasks = {"translation_de_to_en": {"prefix": phrase}, "summarization": {"prefix": "summarize: "}}
    config = hf.T5Config(vocab_size=len(tokenizer) + 3, task_specific_params=tasks, **T5_SIZES)
    t5_model(hf.T5ForConditionalGeneration, config, encode).save_pretrained(folder)
    settings = json.loads((folder / "config.json").read_text())
    later = "scale_decoder_outputs tie_word_embeddings feed_forward_proj dense_act_fn is_gated_act"
    write_json(
        folder / "config.json", {k: v for k, v in settings.items() if k not in later.split()}
    )
    pairs = [*FEW_PAIRS, ("Tom <extra_id_1> Hause.", "<extra_id_1> Tom")]
    record(folder, tokenizer, encode, pairs=pairs, sourceLanguage="de", targetLanguage="en")


def t5_v11(folder):
    """Version 1.1 as transformers 5 saves it: gated, and untied although it says tied.

    It bans a pair of tokens that it would output.
    """
    tokenizer = t5_tokenizer(folder, 3)
    tokenizer.save_pretrained(folder)
    (folder / "spiece.model").unlink()
    encode = encoder(tokenizer)
    config = hf.T5Config(
        vocab_size=len(tokenizer),
        feed_forward_proj="gated-gelu",
        tie_word_embeddings=False,
        **T5_SIZES,
    )
    model = t5_model(hf.T5ForConditionalGeneration, config, encode, untied=True).float()
    free = model.generate(torch.tensor([encode(*EXAMPLES[0])[0]]), max_length=5)[0].tolist()
    model.generation_config.bad_words_ids = [free[2:4]]
    model.half().save_pretrained(folder)
    record(folder, tokenizer, encode)


def mt5(folder):
    """As the published folders: a pickle, and only a SentencePiece model."""
    tokenizer = t5_tokenizer(folder, 0)
    encode = encoder(tokenizer)
    config = hf.MT5Config(vocab_size=len(tokenizer), **T5_SIZES | {"num_layers": 3})
    save_pickled(t5_model(hf.MT5ForConditionalGeneration, config, encode, untied=True), folder)
    edit_json(folder / "config.json", tie_word_embeddings=False, tokenizer_class="T5Tokenizer")
    record(folder, tokenizer, encode)


def madlad(folder):
    """As MADLAD-400: tags, other special ids, and the embedding under the decoder's name.

    The record is of tokenizer.json as it is, since transformers 5's T5Tokenizer would take id 2,
    here the end token, for the unknown token.
    """
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "spiece.model")
        options = {"user_defined_symbols": "<2de>,<2en>,<2zh_Hant>"}
        write_pieces(LINES, file, 93, normalization_rule_name="identity", **options)
        unigram = tokenizers.SentencePieceUnigramTokenizer(scored_pieces(file))
    definition = json.loads(unigram.to_str())
    definition["model"]["unk_id"] = 0
    definition["normalizer"] = {"type": "Replace", "pattern": {"Regex": " {2,}"}, "content": " "}
    backend = tokenizers.Tokenizer.from_str(json.dumps(definition))
    backend.post_processor = tokenizers.processors.TemplateProcessing(
        single="$A </s>", special_tokens=[("</s>", 2)]
    )
    roles = {"unk_token": "<unk>", "pad_token": "<s>", "eos_token": "</s>"}
    tokenizer = hf.PreTrainedTokenizerFast(tokenizer_object=backend, **roles)
    tokenizer.save_pretrained(folder)
    edit_json(folder / "tokenizer_config.json", tokenizer_class="T5Tokenizer", extra_ids=0)
    encode = encoder(tokenizer, "<2en> ")
    ids = {"pad_token_id": 1, "eos_token_id": 2, "vocab_size": len(tokenizer)}
    config = hf.T5Config(
        feed_forward_proj="gated-gelu", tie_word_embeddings=False, **ids, **T5_SIZES
    )
    model = t5_model(hf.T5ForConditionalGeneration, config, encode, untied=True)
    model.config.save_pretrained(folder)
    settings = json.loads((folder / "config.json").read_text())
    del settings["scale_decoder_outputs"]
    write_json(folder / "config.json", settings | {"tie_word_embeddings": False})
    absent = ("shared.weight", "encoder.embed_tokens.weight")
    state = {name: tensor for name, tensor in model.state_dict().items() if name not in absent}
    safetensors.torch.save_file(state, folder / "model.safetensors", {"format": "pt"})
    record(folder, tokenizer, encode, model=model.float(), targetLanguage="en")


def scored_pieces(file):
    model = sentencepiece.SentencePieceProcessor(model_file=str(file))
    return [(model.id_to_piece(i), model.get_score(i)) for i in range(model.get_piece_size())]


MAKERS = {
    "bart": bart,
    "bart-base": bart_base,
    "mbart": mbart,
    "mbart50": mbart50,
    "t5": t5,
    "t5-v11": t5_v11,
    "mt5": mt5,
    "madlad": madlad,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or MAKERS:
        torch.manual_seed(0)
        MAKERS[name](fresh_folder(name))
