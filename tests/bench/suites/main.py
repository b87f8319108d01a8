"""The main job against ClickHouse, DuckDB, sort | uniq -c and the floor."""

from statistics import geometric_mean

from harness import contenders
from harness.bench import Bench
from harness.chart import chart
from harness.contenders import CLICKHOUSE, FLOOR, OURS, PEERS, SORT, Job
from harness.race import Figures, race
from harness.report import at_least, cost, ratio, row_count, seconds, table


def lead(result: dict[str, Figures]) -> float:
    """How many times as fast as the faster peer."""
    return min(result[peer].seconds for peer in PEERS) / result[OURS].seconds


def run(bench: Bench) -> str:
    results = {}
    for corpus in ("prose", "code"):
        for n in (1, 3):
            job = Job(f"{corpus}, n = {n}", bench.corpus(corpus), n)
            field = [
                contenders.sketchmill(bench, job),
                *contenders.peers(bench, job),
                contenders.floor(bench, job),
            ]
            if corpus == "prose":
                field.append(contenders.sort_uniq(bench, job))
            results[job.title] = race(bench, job.title, field)

    counters = (OURS, *PEERS, SORT)
    (bench.results / "performance.svg").write_text(
        chart(
            f"The n-grams that occur at least 5 times, on {bench.threads} cores. Shorter is better.",
            {
                title: {name: result[name] for name in counters if name in result}
                for title, result in results.items()
            },
        )
    )
    figures = table(
        ["job", "rows", *counters, FLOOR],
        (
            [
                title,
                row_count(result[OURS]),
                *(cost(result[name]) if name in result else "" for name in counters),
                seconds(result[FLOOR].seconds),
            ]
            for title, result in results.items()
        ),
    )
    ratios = table(
        [
            "job",
            "speed over the faster peer (target 3×; mean 5×)",
            "ClickHouse's memory over ours (target 10×)",
            "time over the floor",
        ],
        [
            *(
                [
                    title,
                    at_least(lead(result), 3),
                    at_least(result[CLICKHOUSE].memory / result[OURS].memory, 10),
                    ratio(result[OURS].seconds / result[FLOOR].seconds),
                ]
                for title, result in results.items()
            ),
            ["geometric mean", at_least(geometric_mean(map(lead, results.values())), 5), "", ""],
        ],
    )
    return f"{figures}\n{ratios}"
