"""Times programs in alternating slices, so that a machine's changes of speed touch all alike.

Only one runs at any moment; the others are stopped by a signal. Each loads and warms up alone, then
prints a line that starts with READY, and ends its timed work by printing a line of JSON.
"""

import json
import os
import select
import signal
import subprocess
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

READY = "timing "
SLICE = 0.1  # seconds: far longer than a cache takes to refill, and shorter than the drift

Result = dict[str, Any]


class Runner:
    """A program that advances only within `run`."""

    def __init__(self, command: list[str]) -> None:
        self.process = subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, start_new_session=True
        )
        self.output = b""
        self.seconds = 0.0

    def line(self, wanted: Callable[[str], bool]) -> str | None:
        whole = self.output.decode(errors="replace").split("\n")[:-1]
        return next(filter(wanted, whole), None)

    def run(self, until: Callable[[str], bool], limit: float | None) -> float:
        """Runs until a wanted line or for `limit` seconds, and returns the time that it took."""
        assert self.process.stdout is not None
        pipe = self.process.stdout.fileno()
        start = time.perf_counter()
        self.send(signal.SIGCONT)
        while self.line(until) is None:
            left = None if limit is None else max(0.0, start + limit - time.perf_counter())
            if not select.select([pipe], [], [], left)[0]:
                break
            more = os.read(pipe, 1 << 16)
            if not more:
                raise SystemExit(f"{self.process.args!r} failed:\n{self.output.decode()}")
            self.output += more
        self.send(signal.SIGSTOP)
        return time.perf_counter() - start

    def send(self, number: int) -> None:
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, number)

    def close(self) -> None:
        self.send(signal.SIGKILL)
        self.process.communicate()


def is_ready(line: str) -> bool:
    return line.removeprefix("detbs: ").startswith(READY)


def is_result(line: str) -> bool:
    return line.startswith("{")


def race(
    commands: list[list[str]], sliced: bool, each_turn: Callable[[], None] = lambda: None
) -> list[Result]:
    """Returns each program's JSON, with the seconds that it ran since it was ready.

    Without `sliced` they run one after another, as they must on a GPU: that goes on with a stopped
    program's work, and may not hold two.
    """
    if not sliced and len(commands) > 1:
        return [result for command in commands for result in race([command], sliced)]
    with ExitStack() as stack:
        runners = []
        for command in commands:
            runners.append(Runner(command))
            stack.callback(runners[-1].close)
            runners[-1].run(is_ready, None)
        while running := [runner for runner in runners if runner.line(is_result) is None]:
            for runner in running:
                runner.seconds += runner.run(is_result, SLICE if sliced else None)
            each_turn()
        return [json.loads(r.line(is_result) or "") | {"seconds": r.seconds} for r in runners]
