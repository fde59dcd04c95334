"""Writes tiny fairseq checkpoints, and what fairseq makes of them.

    python src/test/python/make_fairseq_fixtures.py [NAME...]

It needs fairseq 0.12 (the package fairseq-fixed runs on Python 3.11), fastBPE and subword-nmt. The
paper's two models are older than that, so their fixtures are put into the form of their year. Each
record is of the files as fairseq reads them back.
"""

import argparse
import dataclasses
import os
import sys

import sacremoses
import torch
from fairseq import hub_utils, options, tasks
from fairseq.data import Dictionary, encoders
from fairseq.dataclass.utils import convert_namespace_to_omegaconf
from fairseq.logging import meters
from fairseq.models.fconv import FConvDecoder
from fairseq.models.transformer import TransformerConfig
from fairseq.sequence_generator import EnsembleModel, SequenceGenerator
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
from omegaconf import OmegaConf

os.environ["TORCH_FORCE_NO_WEIGHTS_ONLY_LOAD"] = "1"  # these files hold more than tensors
# fairseq still has its code for the first convolutional decoders, but no longer calls it.
FConvDecoder.upgrade_state_dict_named = lambda self, state, _: self.upgrade_state_dict(state)
PAD, END = 1, 2
TRANSFORMER = (
    "--encoder-embed-dim 16 --encoder-ffn-embed-dim 24 --encoder-attention-heads 2"
    " --decoder-embed-dim 16 --decoder-ffn-embed-dim 16 --decoder-attention-heads 4"
    " --encoder-layers 1 --decoder-layers 2"
)
FRENCH = [
    "L'homme n'a pas dit : « Est-ce qu'il pleut ? »",
    "M. Dupont a payé 3,50 € aujourd'hui !",
    'C\'est "très" bien (cf. p. 3) ; peut-être...',
]
ENGLISH_FRENCH = [
    ('The man didn\'t say: "Is it raining?"', FRENCH[0]),
    ("Mr. Dupont's paid $3.50 today!", FRENCH[1]),
    ("It's well-known [see No. 3] & more...", FRENCH[2]),
    ("Yes.", "Oui."),
]


def words(line, language):
    return sacremoses.MosesTokenizer(language).tokenize(line, True, return_str=True)


class Text:
    """fairseq's own way from a line to pieces, and back."""

    def __init__(self, languages, moses, **bpe):
        self.languages, self.moses = languages, moses
        self.bpe = encoders.build_bpe(argparse.Namespace(**bpe))

    def split(self, line, side):
        return self.bpe.encode(words(line, self.languages[side]) if self.moses else line)

    def write_dictionaries(self, folder, pairs, joined):
        for side, language in enumerate(self.languages):
            dictionary = Dictionary()
            for pair in pairs:
                for i in (0, 1) if joined else (side,):
                    dictionary.encode_line(self.split(pair[i], i), append_eos=False)
            dictionary.finalize()  # fills up with made-up words
            dictionary.save(str(folder / f"dict.{language}.txt"))

    def encode(self, task, pair):
        return [
            dictionary.encode_line(self.split(pair[side], side), add_if_not_exist=False).tolist()
            for side, dictionary in enumerate((task.src_dict, task.tgt_dict))
        ]


def parse(folder, text, flags):
    languages = ["-s", text.languages[0], "-t", text.languages[1]]
    limits = ["--max-source-positions", "66", "--max-target-positions", "66"]
    parser = options.get_training_parser()
    return options.parse_args_and_arch(parser, [str(folder), *languages, *limits, *flags.split()])


def trained(args, text, pairs, prepare=lambda model: None):
    task = tasks.setup_task(args)
    model = task.build_model(args).eval()
    prepare(model)
    sources, targets = zip(*(text.encode(task, pair) for pair in pairs), strict=True)
    source, target = padded(sources, PAD), padded([[END, *t] for t in targets], PAD)

    def loss():
        logits = model(source, (source != PAD).sum(1), target[:, :-1])[0]
        return torch.nn.functional.cross_entropy(logits.mT, target[:, 1:], ignore_index=PAD)

    half_teach(dict(model.named_parameters()), loss)
    args.data = "data-bin"
    return model.state_dict()


def save(path, weights, zipped, **settings):
    """Adds what a trainer saves beside the weights."""
    history = {"criterion_name": "CrossEntropyCriterion", "best_loss": 2.5}
    extra = {"epoch": 3, "batch_offset": 0, "train_meters": {"loss": meters.AverageMeter()}}
    state = {"model": weights, "optimizer_history": [history], "extra_state": extra}
    torch.save(settings | state, path, _use_new_zipfile_serialization=zipped)


@torch.no_grad()
def record(folder, files, text, pairs, data=".", **flags):
    loaded = hub_utils.from_pretrained(str(folder), ":".join(files), data, beam=1, **flags)
    hub = hub_utils.GeneratorHubInterface(loaded["args"], loaded["task"], loaded["models"]).eval()
    for model in hub.models:
        decoder = model.decoder
        layer = decoder.fc3 if hasattr(decoder, "fc3") else decoder.output_projection
        layer.register_forward_hook(lambda _, x, y: y.index_fill(-1, torch.tensor(PAD), -1e9))
    ensemble = EnsembleModel(list(hub.models))
    ensemble.has_incremental = False
    search = SequenceGenerator(list(hub.models), hub.tgt_dict, beam_size=1, max_len_b=MAX_LENGTH)

    def along(source, tokens):
        encoded = ensemble.forward_encoder(source)
        steps = [torch.tensor([[END, *tokens[:i]]]) for i in range(len(tokens))]
        rows = [ensemble.forward_decoder(step, encoded, None)[0][0] for step in steps]
        return [row[token] for row, token in zip(rows, tokens, strict=True)]

    def case(pair):
        ids, target = hub.encode(pair[0]).tolist(), text.encode(hub.task, pair)[1]
        source = {"src_tokens": torch.tensor([ids]), "src_lengths": torch.tensor([len(ids)])}
        best = search.generate(hub.models, {"net_input": source})[0][0]
        greedy = best["tokens"][:MAX_LENGTH]  # fairseq adds an end token at the limit
        return {
            "source": pair[0],
            "sourceIds": ids,
            "target": pair[1],
            "targetIds": target,
            "targetLogProbs": along(source, target),
            "greedyTokens": [hub.tgt_dict[token] for token in greedy],
            "greedyLogProbs": best["positional_scores"][:MAX_LENGTH],
            "greedyText": hub.decode(greedy),
        }

    write_record(folder.name, [case(pair) for pair in pairs])


def as_in_2019(state):
    """Fuses each attention's projections, and numbers the encoder's norms."""
    old = type(state)()
    for name, tensor in state.items():
        if ".q_proj." in name:
            parts = [state[name.replace("q_proj", f"{letter}_proj")] for letter in "qkv"]
            old[name.replace("q_proj.", "in_proj_")] = torch.cat(parts)
        elif name.startswith("encoder.") and "layer_norm" in name:
            numbered = name.replace("self_attn_layer_norm", "layer_norms.0")
            old[numbered.replace("final_layer_norm", "layer_norms.1")] = tensor
        elif not any(part in name for part in ("k_proj", "v_proj", "output_projection")):
            old[name] = tensor
    return old


def wmt19(folder):
    """An ensemble with a joined dictionary, and fastBPE's codes, which have counts."""
    merges = learn_merges([words(g, "de") + " " + words(e, "en") for g, e in EXAMPLES], 40)
    codes = folder / "bpecodes"
    codes.write_text("".join(f"{m} {99 - i}\n" for i, m in enumerate(merges)), encoding="utf-8")
    text = Text(("de", "en"), True, bpe="fastbpe", bpe_codes=str(codes))
    text.write_dictionaries(folder, EXAMPLES, joined=True)
    files = ["model1.pt", "model2.pt"]
    for file in files:
        flags = f"--arch transformer_wmt_en_de_big --share-all-embeddings {TRANSFORMER}"
        args = parse(folder, text, flags)
        save(folder / file, as_in_2019(trained(args, text, EXAMPLES)), zipped=False, args=args)
    record(folder, files, text, FEW_PAIRS, tokenizer="moses", bpe="fastbpe")


def convolutional(folder, layers, as_published):
    merges = learn_merges([words(e, "en") + " " + words(f, "fr") for e, f in ENGLISH_FRENCH], 20)
    if as_published:  # subword-nmt's first format, in which a word's end is a symbol
        lines = ["e </w>", "s </w>", *(m for m in merges if "</w>" not in m), "t e</w>"]
    else:
        lines = ["#version: 0.2", *merges]
    codes = folder / "bpecodes"
    codes.write_text("\n".join(lines) + "\n", encoding="utf-8")
    text = Text(("en", "fr"), True, bpe="subword_nmt", bpe_codes=str(codes), bpe_separator="@@")
    text.write_dictionaries(folder, ENGLISH_FRENCH, joined=False)
    sizes = "--encoder-embed-dim 12 --decoder-embed-dim 12 --decoder-out-embed-dim 12"
    args = parse(folder, text, f"--arch fconv_wmt_en_fr {sizes} {layers}")

    def prepare(model):
        if not as_published:  # the first decoder, whose weight norm is over another dimension
            model.decoder.upgrade_state_dict({})

    weights = trained(args, text, ENGLISH_FRENCH, prepare)
    if as_published:
        kept = ("arch", "dropout", "encoder_", "decoder_", "source_lang", "target_lang", "share_in")
        old = {key: value for key, value in vars(args).items() if key.startswith(kept)}
        args = argparse.Namespace(**old, data="data-bin", max_positions=66)
    else:
        del weights["decoder.version"]
    save(folder / "model.pt", weights, zipped=False, args=args)
    record(folder, ["model.pt"], text, ENGLISH_FRENCH, tokenizer="moses", bpe="subword_nmt")


def wmt14(folder):
    layers = "[(8,3)]*2+[(10,3)]+[(14,1)]"
    convolutional(folder, f"--encoder-layers {layers} --decoder-layers {layers}", True)


def other_convolutional(folder):
    layers = "--encoder-layers [(8,4),(8,5)] --decoder-layers [(8,2),(10,5)]"
    flags = f"{layers} --decoder-attention [False,True] --share-input-output-embed"
    convolutional(folder, flags, False)


def configured(folder, by_hydra=False):
    """As fairseq saves today, with every supported setting that the WMT19 model lacks."""
    model = folder / "sentencepiece.bpe.model"
    write_pieces(GERMAN + ENGLISH, model, 90)
    text = Text(("de", "en"), False, bpe="sentencepiece", sentencepiece_model=str(model))
    text.write_dictionaries(folder, EXAMPLES, joined=False)
    flags = (
        "--arch transformer --encoder-normalize-before --decoder-normalize-before"
        " --decoder-learned-pos --layernorm-embedding --no-scale-embedding --activation-fn gelu"
    )
    args = parse(folder, text, f"{flags} {TRANSFORMER}")
    weights = trained(args, text, EXAMPLES)
    cfg = convert_namespace_to_omegaconf(args)
    if by_hydra:  # the model's settings are nested, and in 2021 OmegaConf's objects were saved
        cfg.model = dataclasses.asdict(TransformerConfig.from_namespace(args)) | {
            "_name": "transformer"
        }
        kept = ("common", "checkpoint", "dataset", "generation", "distributed_training")
        cfg = OmegaConf.masked_copy(cfg, [*kept, "task", "model", "bpe", "tokenizer"])
    else:
        cfg = OmegaConf.to_container(cfg, enum_to_str=True)
    save(folder / "checkpoint_best.pt", weights, zipped=True, args=None, cfg=cfg)
    record(folder, ["checkpoint_best.pt"], text, FEW_PAIRS, bpe="sentencepiece")


def as_training_leaves_it(folder):
    """No languages in the checkpoint, the data in another folder, and an overwritten word."""
    data = folder / "data-bin/examples"
    data.mkdir(parents=True)
    (folder / "checkpoints").mkdir()
    codes = folder / "bpe.40"
    merges = learn_merges(GERMAN + ENGLISH, 40)
    codes.write_text("\n".join(["#version: 0.2", *merges]) + "\n", encoding="utf-8")
    bpe = {"bpe": "subword_nmt", "bpe_codes": str(codes), "bpe_separator": "@@"}
    text = Text(("input", "output"), False, **bpe)  # names for which Moses has no rules
    text.write_dictionaries(data, EXAMPLES, joined=False)
    for language, repeats in zip(text.languages, (1, 2), strict=True):
        path = data / f"dict.{language}.txt"
        lines = path.read_text(encoding="utf-8").splitlines()
        lines += [f"{line} #fairseq:overwrite" for line in lines[:repeats]]
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    args = parse(data, text, f"--arch transformer {TRANSFORMER}")
    weights = trained(args, text, EXAMPLES)
    args.data, args.source_lang, args.target_lang = "/home/user/run/data-bin/examples", None, None
    cfg = OmegaConf.to_container(convert_namespace_to_omegaconf(args), enum_to_str=True)
    file = "checkpoints/checkpoint_best.pt"
    save(folder / file, weights, zipped=True, args=None, cfg=cfg)
    languages = {"source_lang": "input", "target_lang": "output"}
    pairs = [(g.replace("\t", " "), e) for g, e in FEW_PAIRS]  # subword-nmt keeps a tab in a word
    record(folder, [file], text, pairs, str(data), **languages, **bpe)


MAKERS = {
    "fairseq-wmt19": wmt19,
    "fairseq-wmt14": wmt14,
    "fairseq-conv": other_convolutional,
    "fairseq-cfg": configured,
    "fairseq-hydra": lambda folder: configured(folder, by_hydra=True),
    "fairseq-training": as_training_leaves_it,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or MAKERS:
        torch.manual_seed(0)
        MAKERS[name](fresh_folder(name))
