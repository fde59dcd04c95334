"""Writes what sacremoses makes of awkward sentences, and of random strings of their parts.

python src/test/python/make_moses_fixture.py
"""

import json
import random

from fixtures import FIXTURES
from sacremoses import MosesDetokenizer, MosesPunctNormalizer, MosesTokenizer
from transformers.models.fsmt.tokenization_fsmt import (
    remove_non_printing_char,
    replace_unicode_punct,
)

SENTENCES = {
    "en": "Mr. Jones' dog isn't No. 1, he said: \"1,000 well-fed U.S. cats... (50%).\" No. Go.'",
    "de": "Am 3. Mai kam Dr. Weiß, z.B. „für 1\xa0000,50 €“ – bzw. geht’s <so> & nicht | anders…",
    "fr": "L'homme, M. Dupont, a dit\xa0: «\xa0Qu'est-ce\xa0?\xa0»"
    " cf. p. 3 ; c'est 5 % d'un 'tout'.",
    "ru": "В 1990г. проф. И. Петров (ул. Мира, д. 5) сказал: «Кто-то пришёл». Да.",
    "es": "El Sr. Pérez, pág. 3, dijo: «¿Vienen Uds. Mañana?» Son 1\xa0000 km. “Sí,” l’año…",
}
PARTS = [
    *"aAs5.,'\"`-?:%$()[«»„“’—…東京é\xa0\t\x07。，",
    *["..", "''", "No.", "Dr.", "XX.", "cm", "&amp;", "@-@", *" " * 12],
]


def case(language, line):
    split = MosesTokenizer(language).tokenize
    words = split(line, aggressive_dash_splits=True)
    normalised = MosesPunctNormalizer(language).normalize(replace_unicode_punct(line))
    return {
        "language": language,
        "line": line,
        "words": " ".join(words),
        "plainWords": " ".join(split(line, escape=False)),
        "punctuated": MosesPunctNormalizer(language).normalize(line),
        "normalised": remove_non_printing_char(normalised),
        "joined": MosesDetokenizer(language).detokenize(words),
    }


def main():
    rng = random.Random(0)
    with (FIXTURES / "moses.jsonl").open("w", encoding="utf-8") as file:
        for language, sentence in SENTENCES.items():
            for line in [sentence, *("".join(rng.choices(PARTS, k=24)) for _ in range(25))]:
                file.write(json.dumps(case(language, line), ensure_ascii=False) + "\n")


if __name__ == "__main__":
    main()
