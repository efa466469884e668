"""Progress and warnings, which go to standard error."""

import sys
from collections.abc import Iterable
from typing import Self

from tqdm import tqdm


class ProgressBar:
    """A progress listener that draws on a terminal, once the work has lasted half a second."""

    def __init__(self) -> None:
        self._bar: tqdm | None = None

    def __call__(self, label: str, done: float) -> None:
        if self._bar is None or self._bar.desc != label or done < self._bar.n:
            self.close()
            self._bar = tqdm(
                desc=label,
                total=1.0,
                bar_format="{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}",
                leave=False,
                delay=0.5,
                miniters=0,
                mininterval=0.2 if sys.stderr.isatty() else 5,
            )
        self._bar.update(min(done, 1) - self._bar.n)
        if done >= 1:
            self.close()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def warn(notes: Iterable[str]) -> None:
    for note in dict.fromkeys(notes):
        tqdm.write(f"note: {note}", file=sys.stderr)


def prepare_streams() -> None:
    """Output to a file or a pipe is UTF-8 on every system. A terminal shows what it can."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
