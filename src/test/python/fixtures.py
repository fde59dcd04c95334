"""What the scripts that write fixtures share: sentences, tiny tokenisers, and the record's form."""

import io
import json
import shutil
from pathlib import Path

import sentencepiece
import torch

ROOT = Path(__file__).resolve().parents[3]
FIXTURES = ROOT / "src/test/resources/fixtures"
MAX_LENGTH = 40
ODD_PAIRS = [
    ("Ja.", "Yes."),
    ("„Größe 42“ kostet 19,99 € – ﬁx!", "“Size 42” costs €19.99 – fixed!"),
    ("Tom  mag\t東京 und 🙂.", "Tom likes 東京 and 🙂."),
]


def example_lines(name):
    return (ROOT / "examples" / name).read_text(encoding="utf-8").splitlines()


GERMAN, ENGLISH = example_lines("de.txt"), example_lines("en.txt")
EXAMPLES = list(zip(GERMAN, ENGLISH, strict=True))
FEW_PAIRS = [*EXAMPLES[:3], *ODD_PAIRS]


def fresh_folder(name):
    shutil.rmtree(FIXTURES / name, ignore_errors=True)
    (FIXTURES / name).mkdir()
    return FIXTURES / name


def write_pieces(lines, path, size=70, **options):
    """Trains a SentencePiece model, and returns its pieces, less the three special ones."""
    proto = io.BytesIO()
    sentencepiece.SentencePieceTrainer.train(
        sentence_iterator=iter(lines),
        model_writer=proto,
        vocab_size=size,
        character_coverage=1.0,
        minloglevel=2,
        **(options or {"normalization_rule_name": "identity"}),  # the usual rule adds 240 kB
    )
    path.write_bytes(proto.getvalue())
    model = sentencepiece.SentencePieceProcessor(model_file=str(path))
    return [model.id_to_piece(i) for i in range(3, model.get_piece_size())]


def learn_merges(lines, count):
    """Returns subword-nmt's merges for tokenised lines, in its second format, with no header."""
    from subword_nmt.learn_bpe import learn_bpe

    codes = io.StringIO()
    learn_bpe(io.StringIO("\n".join(lines)), codes, count)
    return codes.getvalue().splitlines()[1:]


def padded(rows, pad):
    return torch.nn.utils.rnn.pad_sequence([torch.tensor(r) for r in rows], True, pad)


def half_teach(weights, loss, steps=60):
    """Draws all weights and biases at random, and trains a little, so that outputs vary and end."""
    for name, weight in weights.items():
        weight.data.normal_(1.0 if name.endswith(("norm.weight", "weight_g")) else 0.0, 0.2)
    optimizer = torch.optim.Adam(weights.values(), lr=0.02)
    for _ in range(steps):
        loss().backward()
        optimizer.step()
        optimizer.zero_grad()


def write_record(name, cases):
    with (FIXTURES / f"{name}.jsonl").open("w", encoding="utf-8") as file:
        for case in cases:
            for key in ("targetLogProbs", "greedyLogProbs"):
                case[key] = [round(float(value), 6) for value in case[key]]
            file.write(json.dumps(case, ensure_ascii=False) + "\n")
