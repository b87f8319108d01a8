"""One line of progress on standard error."""
import shutil
import sys
import time
from typing import Callable

# Told the stage, the bytes done, and their total or 0.
Listener = Callable[[str, int, int], object]

QUIET_SECONDS = 0.3  # a short job shows nothing
BAR_COLUMNS = 20


def is_watched() -> bool:
    """Whether standard error is a terminal or a notebook."""
    try:
        return type(sys.stderr).__module__.startswith(("ipykernel", "marimo")) or sys.stderr.isatty()
    except (AttributeError, ValueError):  # It is None, closed, or a stand-in that can only write.
        return False


def _size_text(size: float) -> str:
    for unit in ("B", "KiB", "MiB", "GiB"):
        if size < 1024:
            return f"{size:.1f} {unit}"
        size /= 1024
    return f"{size:.1f} TiB"


class Bar:
    """Redraws with a carriage return alone, which notebooks understand too."""

    def __init__(self, quiet_seconds: float) -> None:
        self._first_draw = time.monotonic() + quiet_seconds
        self._width = 0

    def _draw(self, line: str, end: str = "") -> None:
        sys.stderr.write(f"\r{line:{self._width}}{end}")
        sys.stderr.flush()
        self._width = len(line)

    def __call__(self, stage: str, done: int, total: int) -> None:
        if time.monotonic() < self._first_draw:
            return
        figures = _size_text(done)
        if total:
            share = min(done / total, 1)
            figures = f"[{'#' * int(share * BAR_COLUMNS):{BAR_COLUMNS}}] {share:4.0%} of {_size_text(total)}"
        self._draw(f"{stage} {figures}"[:shutil.get_terminal_size().columns - 1])

    def erase(self) -> None:
        if self._width:
            self._draw("", end="\r")
