"""Records the BLEU and chrF that sacreBLEU gives some awkward texts."""

import json
from pathlib import Path

import sacrebleu

FILE = Path(__file__).resolve().parents[1] / "resources/fixtures/sacrebleu.jsonl"

TOKENIZERS = ("13a", "intl", "zh", "char", "none")

# An output and two references.
CASES = [
    ("The cat sat on the mat.", "The cat sat on a mat.", "A cat was sitting on the mat."),
    ("the the the the the", "the cat and the dog", "the end"),
    ("It costs $3,000.50 (approx.), in 1990-91.", "It costs $3,000.50, in 1990 - 91!", "3,000"),
    ("Wait... what?! No.5, 5.No, 1.2.3, .5", "Wait ... what? No. 5, 5. No, 1.2.3, 0.5", "Wait"),
    ("He said &quot;a &amp; b&quot; &lt;x&gt;", 'He said "a & b" <x>', "&amp;lt; <skipped> said"),
    ("don't re-use [a]{b}|c~_d/e\\f^g`h@i#j", "don't re-use [a] {b} | c", "do not reuse it"),
    ("Я не знаю, где он — «дома»?", "Я не знаю, где он.", "Не знаю, дома ли он?"),
    ("我不知道他在哪里。", "我不知道他在哪里。", "不知道"),
    ("لا أعرف أين هو، ٣.٥", "لا أعرف أين هو", "أين هو، ٣.٥"),
    ("Good 🙂 day 𝒳 to you", "Good day 🙂 to you", "🙂"),
    ("a\u00a0b\u2003c\td\u0085e\u200bf  g-\n", "a b c d e f g", "a b c d e\u200bf g-"),
    ("", "Nothing came out.", "Nothing."),
    ("Yes", "Yes", "Yes."),
    ("Yes.", "Yes, I do.", "No."),
    ("I do not", "I do not know", "I do"),
    ("x y z w", "a b c d", "e"),
    ("one two three four five", "one two three four", "one two three four five six"),
    (" .5 我用GPT-4写了3.5页“报告”…𠀀𠀁 2019.", "我用 GPT-4 写了3.5页报告……𠀀 2019 .", "报告"),
    ("a“b”c—d €5 ½.² x→y 1,5 ok.", "a “ b ” c — d € 5 ½.² x → y 1,5 ok .", "a“b”c"),
    ("今日はいい天気ですね。ＡＢ", "今日は天気がいいですね。ＡＢ", "วันนี้อากาศดี"),
]


def scores(cases, count, tokenizer):
    outputs = [case[0] for case in cases]
    references = [[case[1 + i] for case in cases] for i in range(count)]
    return {
        "tokenizer": tokenizer,
        "outputs": outputs,
        "references": [case[1 : 1 + count] for case in cases],
        "sentenceBleu": [
            sacrebleu.sentence_bleu(c[0], c[1 : 1 + count], tokenize=tokenizer).score for c in cases
        ],
        "corpusBleu": sacrebleu.corpus_bleu(outputs, references, tokenize=tokenizer).score,
        "chrf": sacrebleu.corpus_chrf(outputs, references).score,
    }


def main():
    corpora = [CASES, *([case] for case in CASES)]
    runs = [(cases, "13a") for cases in corpora] + [(CASES, name) for name in TOKENIZERS[1:]]
    lines = [json.dumps(scores(cases, count, name)) for cases, name in runs for count in (1, 2)]
    FILE.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
