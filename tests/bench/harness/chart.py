"""Bars for time and memory, as an SVG with its own light and dark backgrounds."""

from collections.abc import Callable, Iterator
from html import escape

from harness import report
from harness.bench import Bench
from harness.contenders import FLOOR, OURS
from harness.race import Figures

WIDTH = 890
MARGIN = 20
NAMES_END = 270
PANEL = 300  # a bar and its label
LONGEST_BAR = 210
ROW = 20
BAR = 15
GAP = 16
TOP = 64

STYLE = """
svg { font: 13px system-ui, sans-serif }
.page { fill: #ffffff } text { fill: #1f2328 } .bold { font-weight: 600 } .quiet { fill: #59636e }
.peer { fill: #afb8c1 } .ours { fill: #0969da }
@media (prefers-color-scheme: dark) {
  .page { fill: #0d1117 } text { fill: #e6edf3 } .quiet { fill: #9198a1 }
  .peer { fill: #545d68 } .ours { fill: #4493f8 }
}
"""

PANELS: list[tuple[str, Callable[[Figures], float], Callable[[float], str]]] = [
    ("Wall time", lambda figures: figures.seconds, report.seconds),
    ("Peak memory", lambda figures: figures.memory, report.mebibytes),
]


def label(x: float, y: float, text: str, style: str = "", anchor: str = "start") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" class="{style}" text-anchor="{anchor}">{escape(text)}</text>'


def panel_left(panel: int) -> int:
    return NAMES_END + 10 + panel * PANEL


def job_bars(title: str, results: dict[str, Figures], top: int) -> Iterator[str]:
    yield label(MARGIN, top + 12, title, "bold")
    for row, (name, figures) in enumerate(results.items()):
        y = top + row * ROW
        weight, colour = ("bold", "ours") if name == OURS else ("", "peer")
        yield label(NAMES_END, y + 12, name, weight, "end")
        for panel, (_, value, as_text) in enumerate(PANELS):
            length = max(1.0, LONGEST_BAR * value(figures) / max(map(value, results.values())))
            left = panel_left(panel)
            yield f'<rect x="{left}" y="{y}" width="{length:.1f}" height="{BAR}" rx="2" class="{colour}"/>'
            yield label(left + length + 6, y + 12, as_text(value(figures)), weight)


def chart(caption: str, jobs: dict[str, dict[str, Figures]]) -> str:
    """Each job has its own scale, from zero."""
    shapes = [label(MARGIN, 26, caption, "quiet")]
    shapes += [
        label(panel_left(panel), TOP - 12, title, "bold") for panel, (title, _, _) in enumerate(PANELS)
    ]
    height = TOP
    for title, results in jobs.items():
        shapes += job_bars(title, results, height)
        height += len(results) * ROW + GAP
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" '
            f'viewBox="0 0 {WIDTH} {height}" role="img">',
            f"<title>{escape(caption)}</title><style>{STYLE}</style>",
            f'<rect width="{WIDTH}" height="{height}" rx="6" class="page"/>',
            *shapes,
            "</svg>\n",
        ]
    )


charted: dict[str, dict[str, Figures]] = {}


def add_to_chart(bench: Bench, jobs: dict[str, dict[str, Figures]]) -> None:
    """Draws performance.svg anew, with these jobs under those that this run has drawn already."""
    for title, results in jobs.items():
        charted[title] = {name: figures for name, figures in results.items() if name != FLOOR}
    caption = f"The n-grams that occur at least 5 times, on {bench.threads} cores. Shorter is better."
    (bench.results / "performance.svg").write_text(chart(caption, charted))
