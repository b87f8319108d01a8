"""Other n and T, small files, other languages, extreme inputs, input size, threads and start-up."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from harness import contenders
from harness.bench import Bench
from harness.contenders import DATABASES, OURS, Contender, Job
from harness.corpora import blocks_of_lines
from harness.race import CLOSE_REPEATS, QUICK_REPEATS, Rows, check_rows, race, rows_by_a_peer, rows_of
from harness.report import at_least, at_most, cost, judged, row_count, seconds, table
from suites.main import lead

SMALL_FILE_BYTES = 16 << 10
KEYS_PER_BLOCK = 10_000


def small_files(bench: Bench) -> str:
    prose, folder = bench.corpus("prose"), bench.scratch / "small"
    folder.mkdir()
    for number, block in enumerate(blocks_of_lines(prose, SMALL_FILE_BYTES)):
        (folder / f"{number:06}.txt").write_bytes(block)
    inputs = {"one file": prose, f"{len(list(folder.iterdir())):,} files": folder}
    rows = []
    for n in (1, 3):
        title = f"prose, n = {n}"
        field = [contenders.sketchmill(bench, Job(title, inputs[name], n), name=name) for name in inputs]
        one, many = race(bench, title, field, least_repeats=CLOSE_REPEATS).values()
        rows.append([title, cost(one), cost(many), at_most(many.seconds / one.seconds, 1.5)])
    return table(["job", *inputs, "time (target 1.5× at most)"], rows)


def table_against_peers(bench: Bench, jobs: list[Job]) -> str:
    rows = []
    for job in jobs:
        result = race(bench, job.title, [contenders.sketchmill(bench, job), *contenders.peers(bench, job)])
        rows.append(
            [job.title, row_count(result[OURS]), *map(cost, result.values()), at_least(lead(result), 1)]
        )
    return table(["job", "rows", OURS, *DATABASES, "speed over the faster peer (target 1×)"], rows)


def against_peers(bench: Bench) -> str:
    prose = bench.corpus("prose")
    jobs = [
        *(Job(f"prose, n = {n}", prose, n) for n in (2, 5)),
        *(Job(f"prose, n = {n}, T = {t:,}", prose, n, t) for t in (2, 100, 10_000) for n in (1, 3)),
        *(Job(f"languages, n = {n}", bench.corpus("languages"), n) for n in (1, 3)),
    ]
    return table_against_peers(bench, jobs)


def distinct_keys(blocks: int, shuffled: bool, prefix: bytes = b"") -> Iterator[bytes]:
    """The numbers below the count, one to a line. The stride is a prime, so it visits each once."""
    count = blocks * KEYS_PER_BLOCK
    stride = 2_654_435_761 if shuffled else 1
    for first in range(0, count, KEYS_PER_BLOCK):
        numbers = tuple(i * stride % count for i in range(first, first + KEYS_PER_BLOCK))
        yield (prefix + b"k%09d\n") * KEYS_PER_BLOCK % numbers


def written(path: Path, text: Iterator[bytes]) -> Path:
    with path.open("wb") as file:
        file.writelines(text)
    return path


def all_distinct(bench: Bench) -> str:
    keys = written(bench.scratch / "distinct.txt", distinct_keys(10 if bench.small else 2000, shuffled=True))
    return table_against_peers(bench, [Job("every key distinct, T = 1", keys, threshold=1)])


Case = tuple[Job, Rows | None]  # with the rows that it must give


def growth_cases(bench: Bench, tenths: int) -> Iterator[Case]:
    """The same jobs for `tenths` of 1 and of 10."""
    code = bench.corpus("code")
    if tenths == 1:
        # Every tenth block, since the source tree's folders differ.
        code = written(bench.scratch / "tenth.txt", islice(blocks_of_lines(code, 64 << 10), 0, None, 10))
    for job in Job("code, n = 1", code), Job("code, n = 3", code, 3):
        yield job, rows_by_a_peer(bench, job)
    blocks = tenths * (1 if bench.small else 200)
    distinct = written(bench.scratch / f"distinct{tenths}.txt", distinct_keys(blocks, shuffled=True))
    yield Job("every key distinct", distinct), rows_of(iter([]))
    yield Job("every key distinct, T = 1", distinct, threshold=1), rows_of(
        distinct_keys(blocks, False, b"1\t")
    )
    same = written(bench.scratch / f"same{tenths}.txt", iter([b"same\n" * KEYS_PER_BLOCK] * (5 * blocks)))
    yield Job("every key the same", same), rows_of(iter([b"%d\tsame\n" % (5 * blocks * KEYS_PER_BLOCK)]))


def growth(bench: Bench) -> str:
    rows = []
    for cases in zip(growth_cases(bench, 1), growth_cases(bench, 10)):
        title = cases[0][0].title
        field = [
            contenders.sketchmill(bench, job, name=name) for (job, _), name in zip(cases, ("tenth", "whole"))
        ]
        tenth, whole = race(bench, title, field, least_repeats=QUICK_REPEATS, same_rows=False).values()
        for (_, expected), figures in zip(cases, (tenth, whole)):
            check_rows(title, figures, expected)
        rows.append(
            [
                title,
                f"{cases[1][0].input.stat().st_size / 1e6:,.0f} MB",
                cost(tenth),
                cost(whole),
                at_most(whole.seconds / tenth.seconds, 12),
            ]
        )
    return table(["job", "input", "a tenth of it", "all of it", "time grows (target 12× at most)"], rows)


def side_by_side(alone: Contender) -> Contender:
    """Two runs that share nothing but the machine, which shows the most that its second core can give."""
    script = '"${@:1:$#-1}" "${!#}.twin" & "$@" && wait $! && rm -- "${!#}.twin"'
    return Contender("two jobs at once", alone.input, ["bash", "-c", script, "bash", *alone.command])


def threads(bench: Bench) -> str:
    rows = []
    for n in (1, 3):
        job = Job(f"code, n = {n}", bench.corpus("code"), n)
        field = [
            contenders.sketchmill(bench, job, "--threads", count, name=f"--threads {count}")
            for count in ("1", "2", "64")
        ]
        field.append(side_by_side(field[0]))
        one, two, many, pair = race(bench, job.title, field, least_repeats=CLOSE_REPEATS).values()
        check_rows(job.title, one, rows_by_a_peer(bench, job))
        gain = at_least(one.seconds / two.seconds, 1.8)
        most = f"{2 * one.seconds / pair.seconds:.2f}×"
        rows.append([job.title, cost(one), cost(two), gain, most, cost(many)])
    heads = ["job", "1 thread", "2 threads", "speed-up (target 1.8×)", "that of two separate jobs"]
    return table([*heads, f"64 threads on {bench.threads} cores"], rows)


def tiny_job(bench: Bench) -> Job:
    text = islice(blocks_of_lines(bench.corpus("prose"), 1000), 1)
    return Job("1 KB of prose", written(bench.scratch / "tiny.txt", text), threshold=2)


def start_up(bench: Bench) -> str:
    job = tiny_job(bench)
    field = [contenders.sketchmill(bench, job), *contenders.peers(bench, job)]
    result = race(bench, job.title, field, least_repeats=CLOSE_REPEATS)
    ours = result[OURS].seconds
    return table(
        ["job", f"{OURS} (target 50 ms)", *DATABASES],
        [[job.title, judged(seconds(ours), ours < 0.05), *(cost(result[peer]) for peer in DATABASES)]],
    )


PARTS = [against_peers, small_files, all_distinct, growth, threads, start_up]
