"""Keeps one detbs process open, and exchanges JSON Lines with it.

Usage: python3 examples/translate.py PATH_OF_DETBS MODEL
"""

import json
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any


class Translator:
    """Loads the model once. Use it in a `with` block, and from one thread at a time."""

    def __init__(self, detbs: str, *flags: str) -> None:
        command = [detbs, "decode", "--input-format", "jsonl", "--field", "text", "--quiet", *flags]
        # Standard error is not captured, so detbs's own messages reach the user.
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def translate(self, texts: Sequence[str]) -> list[dict[str, Any]]:
        """Returns a record for each text. Long lists are faster: their texts share batches."""
        assert self.process.stdout
        # A second thread writes while this one reads. Otherwise both pipes could fill up, and
        # each process would wait for the other.
        with ThreadPoolExecutor(1) as writer:
            writer.submit(self._send, [json.dumps({"text": text}) + "\n" for text in texts])
            lines = [self.process.stdout.readline() for _ in texts]
        if not all(lines):
            raise RuntimeError(f"detbs ended with status {self.process.wait()}")
        return [json.loads(line) for line in lines]

    def _send(self, lines: list[str]) -> None:
        assert self.process.stdin
        self.process.stdin.write("".join(lines).encode())
        self.process.stdin.flush()

    def __enter__(self) -> "Translator":
        return self

    def __exit__(self, *_: object) -> None:
        self.process.communicate()  # Closing its input ends detbs.


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    detbs, model = sys.argv[1:]
    with Translator(detbs, "--model", model, "-k", "3", "--split-sentences") as translator:
        for texts in (["Wir sollten nach Hause gehen."], ["Ich bin müde. Gute Nacht.", "Danke!"]):
            for record in translator.translate(texts):
                # A text that fails has an "error" and no hypotheses; the others are unaffected.
                print(record.get("error") or [output["text"] for output in record["hypotheses"]])


if __name__ == "__main__":
    main()
