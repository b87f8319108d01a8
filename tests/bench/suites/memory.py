"""The largest job with a half and a quarter of the memory that it takes by default."""

from harness import contenders
from harness.bench import Bench
from harness.contenders import Job
from harness.race import QUICK_REPEATS, check_rows, measure, race, rows_by_a_peer
from harness.report import at_most, judged, mebibytes, seconds, table

SMALL_RUN_LIMIT = 32 << 20  # a tiny input needs little more than the least that is accepted


def run(bench: Bench) -> str:
    job = Job("code, n = 3", bench.corpus("code"), 3)
    default = contenders.sketchmill(bench, job, name="default")
    # --memory limits each process, so the shares are of the largest one's peak.
    chosen = int(measure(bench, default).largest_process)
    limits = {
        name: SMALL_RUN_LIMIT if bench.small else chosen // share
        for name, share in (("a half", 2), ("a quarter", 4))
    }
    field = [
        contenders.sketchmill(bench, job, "--memory", f"{limit >> 10}K", name=name)
        for name, limit in limits.items()
    ]
    result = race(bench, job.title, [default, *field], least_repeats=QUICK_REPEATS)
    free = result[default.name]
    check_rows(job.title, free, rows_by_a_peer(bench, job))
    rows = [
        [default.name, mebibytes(free.largest_process), mebibytes(free.memory), seconds(free.seconds), ""]
    ]
    for name, limit in limits.items():
        figures = result[name]
        rows.append(
            [
                f"{name}: {mebibytes(limit)}",
                judged(mebibytes(figures.largest_process), figures.largest_process <= limit),
                mebibytes(figures.memory),
                seconds(figures.seconds),
                at_most(figures.seconds / free.seconds, 3),
            ]
        )
    return table(
        [
            f"`--memory` for {job.title}",
            "largest process",
            "all processes",
            "time",
            "over the default (target 3× at most)",
        ],
        rows,
    )
