"""`count`, `overlap` and `stats` against the floor."""

import mmap
import random
import subprocess
from collections.abc import Sequence
from pathlib import Path

from harness import contenders
from harness.bench import Bench, BenchError
from harness.contenders import FLOOR, Contender, Job
from harness.race import QUICK_REPEATS, race
from harness.report import at_most, cost, ratio, seconds, table

PHRASES = 1_000_000
ITEMS = 100_000
ITEM_TOKENS = 50
LEAKED_EVERY = 100
N = 13
WINDOW_BYTES = 4000
NO_CORPUS = ", empty corpus"


def draw_runs(corpus: Path, count: int, lengths: Sequence[int], within_lines: bool) -> list[bytes]:
    """Different runs of tokens, from random places."""
    rng = random.Random(1)
    runs: dict[bytes, None] = {}
    with corpus.open("rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as text:
        while len(runs) < count:
            at, length = rng.randrange(len(text)), rng.choice(lengths)
            window = text[at:at + (200 if within_lines else WINDOW_BYTES)]
            tokens = (window.partition(b"\n")[0] if within_lines else window).split(None, length + 1)[1:-1]
            if len(tokens) == length:
                runs[b" ".join(tokens)] = None
    return list(runs)


def write_list(path: Path, lines: Sequence[bytes]) -> Path:
    path.write_bytes(b"".join(line + b"\n" for line in lines))
    return path


def questions(bench: Bench, corpus: Path) -> dict[str, list[str | Path]]:
    share = 1000 if bench.small else 1
    triples = draw_runs(corpus, PHRASES // share, [3], True)
    mixed = draw_runs(corpus, PHRASES // share, range(1, 6), True)
    items = [
        item if number % LEAKED_EVERY == 0 else b" ".join(reversed(item.split()))
        for number, item in enumerate(draw_runs(corpus, ITEMS // share, [ITEM_TOKENS], False))
    ]
    return {
        "`count`, phrases of 3 tokens": ["count", "--keys", write_list(bench.scratch / "triples", triples)],
        "`count`, phrases of 1 to 5": ["count", "--keys", write_list(bench.scratch / "mixed", mixed)],
        f"`overlap -n {N}`": ["overlap", "-n", str(N), "--with", write_list(bench.scratch / "items", items)],
        "`stats`": ["stats"],
    }


def check_found(bench: Bench, contender: Contender) -> None:
    """What was drawn from the corpus must be found in it."""
    rows = bench.scratch / "checked.tsv"
    subprocess.run([*contender.command, rows], check=True)
    columns = [row.split(b"\t") for row in rows.read_bytes().splitlines()]
    if contender.command[1] == "overlap":
        right = all(int(row[0]) == int(row[1]) == ITEM_TOKENS - N + 1 for row in columns[::LEAKED_EVERY])
    else:
        right = all(row[0] != b"0" for row in columns)
    if not (columns and right):
        raise BenchError(f"{contender.name}: something that is in the corpus was not found")


def run(bench: Bench) -> str:
    rows = []
    empty = write_list(bench.scratch / "empty", [])
    for name in ("prose", "code"):
        corpus = bench.corpus(name)
        asked = questions(bench, corpus)
        field = [
            Contender(title + suffix, path, [bench.sketchmill, *arguments, path, "-o"])
            for suffix, path in (("", corpus), (NO_CORPUS, empty))
            for title, arguments in asked.items()
        ]
        for contender in field[:len(asked) - 1]:
            check_found(bench, contender)
        field.append(contenders.floor(bench, Job(name, corpus)))
        result = race(bench, name, field, least_repeats=QUICK_REPEATS, same_rows=False)
        floor = result[FLOOR].seconds
        for title in asked:
            times = result[title].seconds / floor
            judged = ratio(times) if title == "`stats`" else at_most(times, 3)
            alone = cost(result[title + NO_CORPUS])
            rows.append([name, title, cost(result[title]), alone, seconds(floor), judged])
    return table(
        ["corpus", "question", "sketchmill", "with an empty corpus", FLOOR, "over the floor (target 3×)"],
        rows,
    )
