"""Writes a tiny language model of each family with transformers, and records what it computes.

The weights are random. Run it from the project's folder.
"""

import io
import json
import shutil
from pathlib import Path

import peft
import sentencepiece
import torch
import transformers as tf
from tokenizers import (
    Tokenizer,
    decoders,
    models,
    normalizers,
    pre_tokenizers,
    processors,
    trainers,
)

FOLDER = Path("src/test/resources/language-models")
TEMPLATES = Path("src/test/resources/chat-templates")
GERMAN = Path("examples/de.txt").read_text().splitlines()
ENGLISH = Path("examples/en.txt").read_text().splitlines()
TEXT = (GERMAN + ENGLISH + ["German: a.\nEnglish: b.\n\nuser assistant model"]) * 3
SPECIAL = ["<unk>", "<s>", "</s>", "<|head|>", "<|body|>", "<|stop|>"]
STOP = SPECIAL.index("<|stop|>")
LENGTH = 10
SIZES = dict(
    hidden_size=32,
    intermediate_size=48,
    num_hidden_layers=2,
    num_attention_heads=4,
    num_key_value_heads=2,
    max_position_embeddings=256,
    vocab_size=384,  # more rows than the tokeniser has tokens, as in published models
    bos_token_id=1,
    eos_token_id=2,
    pad_token_id=None,
)
# A prompt, whether it is a chat, and the text between it and a target.
PROMPTS = [("German: {source}\nEnglish:", False, " "), ("Translate: {source}", True, None)]


def byte_level(adds_start):
    tokenizer = Tokenizer(models.BPE())
    tokenizer.pre_tokenizer = pre_tokenizers.ByteLevel(add_prefix_space=False)
    tokenizer.decoder = decoders.ByteLevel()
    alphabet = pre_tokenizers.ByteLevel.alphabet()
    trainer = trainers.BpeTrainer(vocab_size=380, special_tokens=SPECIAL, initial_alphabet=alphabet)
    tokenizer.train_from_iterator(TEXT, trainer)
    return wrapped(tokenizer, adds_start)


def piece_model():
    """Trains a SentencePiece model as Llama's was: BPE, with bytes for what it does not know."""
    model = io.BytesIO()
    sentencepiece.SentencePieceTrainer.train(
        sentence_iterator=iter(TEXT),
        model_writer=model,
        model_type="bpe",
        vocab_size=380,
        byte_fallback=True,
        normalization_rule_name="identity",
        remove_extra_whitespaces=False,
        control_symbols=SPECIAL[3:],
        minloglevel=2,
    )
    return model.getvalue()


def byte_fallback():
    pieces = sentencepiece.SentencePieceProcessor(model_proto=piece_model())
    vocabulary = {pieces.id_to_piece(i): i for i in range(len(pieces))}
    merges = [
        (piece[:i], piece[i:])
        for piece in vocabulary
        for i in range(1, len(piece))
        if piece[:i] in vocabulary and piece[i:] in vocabulary
    ]
    tokenizer = Tokenizer(models.BPE(vocabulary, merges, unk_token="<unk>", byte_fallback=True))
    tokenizer.normalizer = normalizers.Replace(" ", "▁")
    steps = [decoders.Replace("▁", " "), decoders.ByteFallback(), decoders.Fuse()]
    tokenizer.decoder = decoders.Sequence(steps)
    tokenizer.add_special_tokens(SPECIAL)
    return wrapped(tokenizer, True)


def wrapped(tokenizer, adds_start):
    if adds_start:
        tokenizer.post_processor = processors.TemplateProcessing(
            single="<s> $A", special_tokens=[("<s>", 1)]
        )
    return tf.PreTrainedTokenizerFast(tokenizer_object=tokenizer, bos_token="<s>", eos_token="</s>")


def randomised(model):
    with torch.no_grad():
        for name, weight in model.named_parameters():
            if "norm" in name:
                weight.add_(torch.randn_like(weight) * 0.2)
            else:
                weight.normal_(0, 0.3)
    return model.eval()


def edit(file, change):
    settings = json.loads(file.read_text())
    change(settings)
    file.write_text(json.dumps(settings, indent=2) + "\n")


def save(name, model, tokenizer, template):
    folder = FOLDER / name
    randomised(model).to(torch.bfloat16).save_pretrained(folder)
    tokenizer.chat_template = (TEMPLATES / f"{template}.jinja").read_text()
    tokenizer.save_pretrained(folder)
    compact = json.loads((folder / "tokenizer.json").read_text())
    (folder / "tokenizer.json").write_text(json.dumps(compact, ensure_ascii=False) + "\n")
    return folder


def log_probs(model, prompt, following):
    with torch.no_grad():
        logits = model(torch.tensor([prompt + following])).logits[0, len(prompt) - 1 : -1]
    chosen = logits.log_softmax(-1)[range(len(following)), following]
    return [round(value, 5) for value in chosen.tolist()]


def sample(model, tokenizer, prompt, chat, gap, source, target):
    text = prompt.replace("{source}", source)
    if chat:
        turn = [{"role": "user", "content": text}]
        text = tokenizer.apply_chat_template(turn, add_generation_prompt=True, tokenize=False)
        gap = " " if text.endswith("]") else ""
    ids = tokenizer(text, add_special_tokens=not chat).input_ids
    whole = tokenizer(text + gap + target, add_special_tokens=not chat).input_ids
    assert whole[: len(ids)] == ids
    end = STOP if chat and not text.endswith("]") else 2
    target_ids = whole[len(ids) :] + [end]
    listed = model.generation_config.eos_token_id
    ends = [end] + (listed if isinstance(listed, list) else [listed])
    greedy = model.generate(
        torch.tensor([ids]), do_sample=False, max_new_tokens=LENGTH, eos_token_id=ends
    )[0, len(ids) :].tolist()
    return {
        "prompt": prompt,
        "chat": chat,
        "source": source,
        "promptIds": ids,
        "target": target,
        "targetLogProbs": log_probs(model, ids, target_ids),
        "greedyTokens": [token or "" for token in tokenizer.convert_ids_to_tokens(greedy)],
        "greedyLogProbs": log_probs(model, ids, greedy),
        "greedyText": tokenizer.decode(greedy, skip_special_tokens=True),
    }


def record(folder, base=None):
    """Loads the saved folder afresh, so that what is recorded is what its files say."""
    options = dict(dtype=torch.float32, attn_implementation="eager")
    model = tf.AutoModelForCausalLM.from_pretrained(base or folder, **options)
    if base:
        model = peft.PeftModel.from_pretrained(model, folder)
    # AutoTokenizer would rebuild some families' tokenisers around their published vocabularies.
    exact = ((base or folder) / "tokenizer.json").exists()
    loader = tf.PreTrainedTokenizerFast if exact else tf.AutoTokenizer
    tokenizer = loader.from_pretrained(base or folder)
    pairs = [(GERMAN[3], ENGLISH[3]), ("Ja.", "Yes, 猫."), (GERMAN[1], ENGLISH[1])]
    samples = [
        sample(model.eval(), tokenizer, *prompt, *pair)
        for prompt in PROMPTS[: 2 if tokenizer.chat_template else 1]
        for pair in pairs
    ]
    lines = [json.dumps(each, ensure_ascii=False) + "\n" for each in samples]
    (FOLDER / f"{folder.name}.jsonl").write_text("".join(lines))


def llama():
    rope = dict(rope_type="llama3", rope_theta=500.0, factor=8.0, low_freq_factor=1.0)
    rope |= dict(high_freq_factor=4.0, original_max_position_embeddings=64)
    config = tf.LlamaConfig(**SIZES | dict(eos_token_id=[2, STOP]), rope_parameters=rope)
    return save("llama", tf.LlamaForCausalLM(config), byte_level(True), "headers")


def llama_2023():
    """The layout of ALMA and other early models: a pickle, old keys, and only tokenizer.model."""
    folder = FOLDER / "llama-2023"
    config = tf.LlamaConfig(**SIZES | dict(num_key_value_heads=4, pad_token_id=0))
    model = randomised(tf.LlamaForCausalLM(config)).half()
    config.save_pretrained(folder)
    frequencies = {"model.layers.0.self_attn.rotary_emb.inv_freq": torch.ones(4)}
    torch.save(dict(model.state_dict()) | frequencies, folder / "pytorch_model.bin")

    def age(settings):
        for key in ("rope_parameters", "head_dim", "num_key_value_heads"):
            del settings[key]
        settings["rope_scaling"] = {"type": "linear", "factor": 2.0}

    edit(folder / "config.json", age)
    (folder / "tokenizer.model").write_bytes(piece_model())
    settings = dict(tokenizer_class="LlamaTokenizer", add_bos_token=True, legacy=False)
    settings |= dict(bos_token="<s>", eos_token="</s>", unk_token="<unk>")
    (folder / "tokenizer_config.json").write_text(json.dumps(settings, indent=2) + "\n")
    return folder


def mistral():
    config = tf.MistralConfig(**SIZES, head_dim=16, sliding_window=6)
    folder = save("mistral", tf.MistralForCausalLM(config), byte_fallback(), "brackets")
    # Before 2025, the template was a setting.
    template = folder / "chat_template.jinja"
    edit(folder / "tokenizer_config.json", lambda s: s.update(chat_template=template.read_text()))
    template.unlink()
    return folder


def qwen2():
    rope = dict(rope_type="yarn", rope_theta=1e3, factor=4.0, original_max_position_embeddings=64)
    window = dict(use_sliding_window=True, sliding_window=7, max_window_layers=1)
    config = tf.Qwen2Config(**SIZES, **window, rope_parameters=rope, tie_word_embeddings=True)
    folder = save("qwen2", tf.Qwen2ForCausalLM(config), byte_level(False), "thinking")
    edit(folder / "config.json", lambda settings: settings.pop("layer_types"))
    return folder


def qwen3():
    config = tf.Qwen3Config(**SIZES, head_dim=16)
    return save("qwen3", tf.Qwen3ForCausalLM(config), byte_level(False), "thinking")


def gemma2():
    caps = dict(attn_logit_softcapping=2.0, final_logit_softcapping=4.0)
    config = tf.Gemma2Config(
        **SIZES, **caps, head_dim=16, query_pre_attn_scalar=12, sliding_window=5
    )
    folder = save("gemma2", tf.Gemma2ForCausalLM(config), byte_fallback(), "turns")
    edit(folder / "config.json", lambda settings: settings.pop("layer_types"))
    return folder


def gemma3():
    """A multimodal model, with the keys of the published ones."""
    text = SIZES | dict(head_dim=8, query_pre_attn_scalar=8, sliding_window=5)
    vision = dict(hidden_size=8, intermediate_size=8, num_hidden_layers=1, num_attention_heads=1)
    vision |= dict(image_size=8, patch_size=4)
    config = tf.Gemma3Config(text_config=text, vision_config=vision, mm_tokens_per_image=4)
    folder = save("gemma3", tf.Gemma3ForConditionalGeneration(config), byte_fallback(), "turns")

    def age(settings):
        for key in ("rope_parameters", "layer_types", "_sliding_window_pattern"):
            settings["text_config"].pop(key, None)
        settings["text_config"] |= dict(sliding_window_pattern=2, rope_local_base_freq=100.0)
        settings["text_config"]["rope_scaling"] = {"rope_type": "linear", "factor": 8.0}

    edit(folder / "config.json", age)
    return folder


def gemma3_text():
    types = ["full_attention", "sliding_attention"]
    config = tf.Gemma3TextConfig(**SIZES, head_dim=8, sliding_window=4, layer_types=types)
    return save("gemma3-text", tf.Gemma3ForCausalLM(config), byte_fallback(), "turns")


def hunyuan():
    rope = dict(rope_type="dynamic", rope_theta=1e4, alpha=100.0, factor=1.0)
    config = tf.HunYuanDenseV1Config(**SIZES, head_dim=8, rope_parameters=rope)
    config.tie_word_embeddings = True
    return save("hunyuan", tf.HunYuanDenseV1ForCausalLM(config), byte_level(False), "bare")


def adapter(base):
    settings = peft.LoraConfig(r=2, target_modules=["q_proj", "down_proj"], init_lora_weights=False)
    model = peft.get_peft_model(tf.AutoModelForCausalLM.from_pretrained(base), settings)
    folder = FOLDER / "qwen3-lora"
    model.save_pretrained(folder)
    (folder / "README.md").unlink()
    return folder


def record_templates():
    tokenizer = byte_level(True)
    turns = [{"role": "user", "content": "Say {{ x }}: TEXT "}]
    rendered = {
        file.stem: tokenizer.apply_chat_template(
            turns, chat_template=file.read_text(), add_generation_prompt=True, tokenize=False
        )
        for file in sorted(TEMPLATES.glob("*.jinja"))
    }
    (TEMPLATES / "rendered.json").write_text(json.dumps(rendered, indent=2) + "\n")


if __name__ == "__main__":
    shutil.rmtree(FOLDER, ignore_errors=True)
    torch.manual_seed(1)
    for write in (llama, llama_2023, mistral, qwen2, qwen3, gemma2, gemma3, gemma3_text, hunyuan):
        record(write())
    record(adapter(FOLDER / "qwen3"), FOLDER / "qwen3")
    record_templates()
