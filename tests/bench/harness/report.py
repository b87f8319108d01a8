"""Figures as Markdown."""

from collections.abc import Iterable, Sequence

from harness.race import Figures


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(
        "| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |\n" for line in lines
    )


def seconds(value: float) -> str:
    return f"{value * 1000:.0f} ms" if value < 0.1 else f"{value:.2f} s" if value < 10 else f"{value:.1f} s"


def mebibytes(value: float) -> str:
    return f"{value / 2**20:,.0f} MiB"


def cost(figures: Figures) -> str:
    return f"{seconds(figures.seconds)}, {mebibytes(figures.memory)}"


def row_count(figures: Figures) -> str:
    return f"{figures.rows.count:,}" if figures.rows else ""


def ratio(value: float) -> str:
    return f"{value:.2f}×" if value < 3 else f"{value:.1f}×"


def judged(text: str, met: bool) -> str:
    return text if met else f"**{text}, missed**"


def at_least(value: float, target: float) -> str:
    return judged(ratio(value), value >= target)


def at_most(value: float, target: float) -> str:
    return judged(ratio(value), value <= target)
