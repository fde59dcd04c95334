"""Writes tiny models as fine-tuning leaves them, and what transformers and peft make of them.

    python src/test/python/make_finetuned_fixtures.py [NAME...]

Most start from the fixtures of make_transformers_fixtures.py and make_bart_t5_fixtures.py.
"""

import shutil
import sys

import peft
import torch
import transformers as hf
from fixtures import ENGLISH, FEW_PAIRS, FIXTURES, GERMAN, fresh_folder, write_pieces
from make_bart_t5_fixtures import PAIRS_WITH_NAME
from make_transformers_fixtures import (
    FAIRSEQ_FIRST,
    SIZES,
    edit_json,
    encoder,
    record,
    teach,
    write_ids,
    write_json,
)


def load(name):
    return hf.AutoModelForSeq2SeqLM.from_pretrained(FIXTURES / name, dtype=torch.float32)


def marian_added(folder):
    """Ordinary and special added tokens, a new tag, and spaces that decoding tidies."""
    origin = FIXTURES / "marian-tags"
    tokenizer = hf.MarianTokenizer.from_pretrained(origin, clean_up_tokenization_spaces=True)
    tokenizer.add_tokens(["<name>", "nach Hause", ">>gsw<<"])
    tokenizer.add_special_tokens({"extra_special_tokens": ["<formal>"]})
    tokenizer.save_pretrained(folder)
    model = load("marian-tags")
    model.resize_token_embeddings(len(tokenizer))
    encode = encoder(tokenizer, ">>gsw<<")
    pairs = [
        FEW_PAIRS[0],
        PAIRS_WITH_NAME[-1],
        ("<formal> Wir gehen nach Hause.", "We go , <name> ."),
    ]
    teach(model, encode, pairs=pairs)
    model.half().save_pretrained(folder)
    record(folder, tokenizer, encode, pairs=pairs, text_of=tokenizer.decode, targetLanguage="gsw")


def fsmt_added(folder):
    """One added token, in added_tokens.json alone, as transformers saved it before 4.34."""
    for name in ("vocab-src.json", "vocab-tgt.json", "merges.txt", "tokenizer_config.json"):
        shutil.copy(FIXTURES / "fsmt-wmt19" / name, folder)
    size = load("fsmt-wmt19").config.src_vocab_size
    write_json(folder / "added_tokens.json", {"<name>": size})
    forward = hf.FSMTTokenizer.from_pretrained(folder)
    backward = hf.FSMTTokenizer.from_pretrained(folder, langs=["en", "de"])

    def encode(german, english):
        return forward(german)["input_ids"], backward(english)["input_ids"]

    sizes = {"src_vocab_size": size + 1, "tgt_vocab_size": size + 1}
    model = hf.FSMTForConditionalGeneration(hf.FSMTConfig(langs=["de", "en"], **sizes, **SIZES))
    teach(model, encode)
    model.config.save_pretrained(folder)
    torch.save(model.half().state_dict(), folder / "pytorch_model.bin")
    record(folder, forward, encode, pairs=PAIRS_WITH_NAME[-2:])


def small100(folder):
    """SMaLL-100's depth and convention. Its tokeniser is M2M100's but for where the tag goes."""
    spm = folder / "sentencepiece.bpe.model"
    pieces = FAIRSEQ_FIRST + sorted(write_pieces(GERMAN + ENGLISH, spm, 90))
    tokenizer = hf.M2M100Tokenizer(write_ids(folder / "vocab.json", pieces), str(spm))
    write_json(folder / "tokenizer_config.json", {"tokenizer_class": "SMALL100Tokenizer"})

    def encode(german, english):
        source, target = (tokenizer.encode(s, add_special_tokens=False) for s in (german, english))
        return [tokenizer.get_lang_id("en"), *source, 2], [*target, 2]

    sizes = SIZES | {"d_model": 8, "encoder_layers": 12, "decoder_layers": 3, "encoder_ffn_dim": 8}
    model = hf.M2M100ForConditionalGeneration(
        hf.M2M100Config(vocab_size=len(pieces) + 108, **sizes)
    )
    teach(model, encode)
    model.half().save_pretrained(folder)
    record(folder, tokenizer, encode, pairs=FEW_PAIRS[:4], targetLanguage="en")


def adapted(model, **settings):
    """Returns a model with a random adapter, whose whole tensors differ from the base's too."""
    config = peft.LoraConfig(task_type="SEQ_2_SEQ_LM", init_lora_weights=False, **settings)
    model = peft.get_peft_model(model, config)
    for name, weight in model.named_parameters():
        if "lora_" in name:
            weight.data.normal_(0, 0.1)
        elif weight.requires_grad:
            weight.data += 0.1 * torch.randn_like(weight)
    return model


def lora(folder):
    """An adapter beside the weights, on attention and on each of the tied embeddings."""
    shutil.copytree(FIXTURES / "nllb", folder, dirs_exist_ok=True)
    model = adapted(
        load("nllb"),
        r=2,
        lora_alpha=3,
        use_rslora=True,
        bias="all",
        target_modules=["q_proj", "v_proj", "fc1", "embed_tokens", "lm_head"],
        rank_pattern={"fc1": 3},
        alpha_pattern={r"layers\.1\..*v_proj": 7},
    )
    model.save_pretrained(folder, save_embedding_layers=False)
    (folder / "README.md").unlink()
    edit_json(folder / "adapter_config.json", base_model_name_or_path="example/absent")
    tokenizer = hf.AutoTokenizer.from_pretrained(folder)
    model = peft.PeftModel.from_pretrained(load("nllb"), folder).get_base_model()
    languages = {"sourceLanguage": "deu_Latn", "targetLanguage": "eng_Latn"}
    record(folder, tokenizer, encoder(tokenizer), 1, model=model, **languages)


def lora_resized(folder):
    """An adapter's own folder, with its base below it, an added token, and larger embeddings."""
    shutil.copytree(FIXTURES / "mbart50", folder / "base")
    languages = {"src_lang": "de_DE", "tgt_lang": "en_XX"}
    tokenizer = hf.AutoTokenizer.from_pretrained(folder / "base", **languages)
    tokenizer.add_tokens(["Hause"])
    tokenizer.add_tokens(["<place>"])
    tokenizer.save_pretrained(folder)

    def resized():
        model = load("mbart50")
        model.resize_token_embeddings(len(tokenizer))
        return model

    model = adapted(
        resized(), r=4, lora_alpha=16, target_modules="all-linear", modules_to_save=["lm_head"]
    )
    model.save_pretrained(folder, safe_serialization=False, save_embedding_layers=True)
    (folder / "README.md").unlink()
    edit_json(folder / "adapter_config.json", base_model_name_or_path="base")
    model = peft.PeftModel.from_pretrained(resized(), folder).get_base_model()
    pairs = [*FEW_PAIRS[:2], ("<name> geht zu <place> nach Hause.", "<name> goes to <place>.")]
    names = {"sourceLanguage": "de_DE", "targetLanguage": "en_XX"}
    record(folder, tokenizer, encoder(tokenizer), 1, pairs=pairs, model=model, **names)


MAKERS = {
    "marian-added": marian_added,
    "fsmt-added": fsmt_added,
    "small100": small100,
    "lora": lora,
    "lora-resized": lora_resized,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or MAKERS:
        torch.manual_seed(0)
        MAKERS[name](fresh_folder(name))
