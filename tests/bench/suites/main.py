"""The main job, on compressed shards and on plain text, against the peers and the floor."""

from statistics import geometric_mean

from harness import contenders
from harness.bench import Bench
from harness.chart import add_to_chart
from harness.contenders import CLICKHOUSE, FLOOR, OURS, PEERS, SORT, Job
from harness.race import Figures, race
from harness.report import at_least, cost, mebibytes, ratio, row_count, seconds, table
from harness.tmp_room import peak_room

Results = dict[str, dict[str, Figures]]  # by job, then by contender

SHARD_TITLES = {"gzip": "gzip JSON Lines", "zstd": "zstd JSON Lines", "parquet": "Parquet"}


def compressed_jobs(bench: Bench) -> list[Job]:
    return [
        Job(f"{title}, n = {n}", bench.shards(name), n)
        for name, title in SHARD_TITLES.items()
        for n in (1, 3)
    ]


def plain_jobs(bench: Bench) -> list[Job]:
    return [Job(f"{name}, n = {n}", bench.corpus(name), n) for name in ("prose", "code") for n in (1, 3)]


def lead(result: dict[str, Figures]) -> float:
    """How many times as fast as the fastest peer."""
    return min(result[peer].seconds for peer in PEERS if peer in result) / result[OURS].seconds


def race_all(bench: Bench, jobs: list[Job]) -> Results:
    results = {}
    for job in jobs:
        field = [contenders.sketchmill(bench, job), contenders.floor(bench, job)]
        field += contenders.peers(bench, job)
        if job.input == bench.corpus("prose"):
            field.append(contenders.sort_uniq(bench, job))
        results[job.title] = race(bench, job.title, field)
    add_to_chart(bench, results)
    return results


def costs(results: Results) -> str:
    names = [name for name in (OURS, *PEERS, SORT) if any(name in result for result in results.values())]
    return table(
        ["job", "rows", *names, FLOOR],
        (
            [
                title,
                row_count(result[OURS]),
                *(cost(result[name]) if name in result else "" for name in names),
                seconds(result[FLOOR].seconds),
            ]
            for title, result in results.items()
        ),
    )


def ratios(bench: Bench, jobs: list[Job], results: Results, each: float, mean: float, leaner: float) -> str:
    heads = [
        "job",
        f"speed over the fastest peer (target {each}×; mean {mean}×)",
        f"ClickHouse's memory over ours (target {leaner}×)",
        "time over the floor",
        "room in `--tmp`",
    ]
    rows = [
        [
            job.title,
            at_least(lead(result), each),
            at_least(result[CLICKHOUSE].memory / result[OURS].memory, leaner),
            ratio(result[OURS].seconds / result[FLOOR].seconds),
            mebibytes(peak_room(bench, job)),
        ]
        for job, result in zip(jobs, results.values())
    ]
    overall = at_least(geometric_mean(map(lead, results.values())), mean)
    return table(heads, [*rows, ["geometric mean", overall, "", "", ""]])


def compressed(bench: Bench) -> str:
    jobs = compressed_jobs(bench)
    results = race_all(bench, jobs)
    return f"{costs(results)}\n{ratios(bench, jobs, results, each=2.5, mean=3.5, leaner=8)}"


def plain(bench: Bench) -> str:
    jobs = plain_jobs(bench)
    results = race_all(bench, jobs)
    return f"{costs(results)}\n{ratios(bench, jobs, results, each=3, mean=5, leaner=10)}"


PARTS = [compressed, plain]
