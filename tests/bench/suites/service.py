"""A standing coordinator on loopback, with its state on disk: queries, senders and large sketches."""

import contextlib
import filecmp
import json
import re
import shutil
import subprocess
import time
from pathlib import Path
from typing import Any, Callable, Iterator

from harness.bench import Bench, BenchError, say
from harness.report import table

Row = list[str]
KEYS = b"".join(b"k%d\n" % number for number in range(100_000))
MIB = 1 << 20


class Service:
    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.start()

    def start(self) -> None:
        scratch = self.bench.scratch
        self.process = subprocess.Popen(
            [self.bench.sketchmill, "coordinator", "--listen", "tcp://127.0.0.1:*",
             "--state", scratch / "state", "--tmp", scratch],
            stderr=subprocess.PIPE, text=True,
        )
        assert self.process.stderr
        for line in self.process.stderr:
            if found := re.search(r"listening on (\S+)", line):
                self.endpoint = found[1]
                return
        raise BenchError("the coordinator did not start")

    def kill(self) -> None:
        self.process.kill()
        self.process.communicate()

    def command(self, *words: object) -> list[str]:
        return [str(self.bench.sketchmill), *map(str, words), "--connect", self.endpoint, "--json"]

    def run(self, *words: object, data: bytes = b"") -> Any:
        done = subprocess.run(self.command(*words), input=data, capture_output=True)
        if done.returncode != 0:
            raise BenchError(done.stderr.decode())
        return json.loads(done.stdout)

    def peak_mib(self) -> float:
        lines = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(lines.partition("VmHWM:")[2].split()[0]) / 1024

    def dense_file(self, name: str, mib: int) -> Path:
        """A full Bloom filter, and an empty named one like it."""
        path = self.bench.scratch / f"{name}.skm"
        with path.open("wb") as file:
            subprocess.run([self.bench.program("service_dense"), str(mib)], stdout=file, check=True)
        self.run("create", f"@{name}", "--like", path)
        return path

    def latency_during(self, name: str, work: Callable[[], object]) -> str:
        with subprocess.Popen([self.bench.program("service"), self.endpoint, name, "single"],
                              stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as asker:
            assert asker.stdout
            asker.stdout.readline()
            work()
            figures = asker.communicate()[0].split()
        if asker.returncode != 0:
            raise BenchError("the queries failed")
        median, p99, worst = (float(figure) / 1000 for figure in figures[1:])
        return f"median {median:.2f} ms, p99 {p99:.2f} ms, worst {worst:.1f} ms ({figures[0]} queries)"


def timed(work: Callable[[], object]) -> float:
    began = time.monotonic()
    work()
    return time.monotonic() - began


def queries(service: Service) -> Iterator[Row]:
    seconds = 0.2 if service.bench.small else 3
    service.run("create", "@hits", "countmin", "--epsilon", "1e-5")
    service.run("push", "@hits", data=KEYS)
    asker = service.bench.program("service")
    rate = subprocess.check_output([asker, service.endpoint, "hits", "batched", str(seconds)])
    yield ["batched queries, one client", f"{float(rate) / 1e6:.1f} million keys a second"]
    yield ["single queries, idle", service.latency_during("hits", lambda: time.sleep(seconds))]


def merging(service: Service) -> Iterator[Row]:
    mib = 4 if service.bench.small else 256
    dense = service.dense_file("merged", mib)
    service.run("push", "@merged", data=KEYS)

    def merge_and_describe() -> None:
        for _ in range(3):
            service.run("push", "@merged", "--sketch", dense)
            service.run("status")

    yield [f"single queries of a {mib} MiB sketch while its like is merged, saved and described",
           service.latency_during("merged", merge_and_describe)]
    service.run("drop", "@merged")
    dense.unlink()


def delta_sizes(service: Service) -> Iterator[Row]:
    for mib in (4, 1024):
        service.run("create", "@wide", "countmin", "--width", mib * MIB // 32, "--depth", 4)
        sizes = [service.run("push", "@wide", data=b"".join(KEYS.splitlines(True)[:keys]))["delta_bytes"]
                 for keys in (1, 100, 10_000)]
        yield [f"a delta of 1, 100 and 10,000 keys for a {mib} MiB countmin",
               ", ".join(f"{size:,}" for size in sizes) + " bytes"]
        service.run("drop", "@wide")


def wait_for(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 120
    while not condition():
        if time.monotonic() > deadline:
            raise BenchError("the senders did not get through")
        time.sleep(0.02)


def senders(service: Service) -> Iterator[Row]:
    count, rounds = (5, 2) if service.bench.small else (200, 10)
    lines = b"".join(KEYS.splitlines(True)[:1000])
    service.run("create", "@many", "countmin", "--epsilon", "1e-4")
    delays = []
    with contextlib.ExitStack() as stack:
        running = [subprocess.Popen(service.command("push", "@many"), stdin=subprocess.PIPE,
                                    stdout=subprocess.DEVNULL, bufsize=0) for _ in range(count)]
        for sender in running:
            stack.enter_context(sender)
            stack.callback(sender.kill)
        wait_for(lambda: sum(sketch["senders"] for sketch in service.run("status")["sketches"]) == count)
        for done in range(1, rounds + 1):
            for sender in running:
                assert sender.stdin
                sender.stdin.write(lines)
            total = done * count * 1000
            delays.append(timed(lambda: wait_for(lambda: service.run("info", "@many")["total"] == total)))
        for sender in running:
            sender.communicate()
        if any(sender.returncode for sender in running) or service.run("info", "@many")["total"] != total:
            raise BenchError("a sender failed, or the total is wrong")
    yield [f"{count} senders at once, 1,000 keys each, {rounds} times",
           f"all visible after at most {max(delays):.2f} s; total exact"]


def bulk(service: Service) -> Iterator[Row]:
    corpus = service.bench.corpus("prose")
    service.run("create", "@bulk", "countmin", "--epsilon", "1e-5")
    seconds = min(timed(lambda: service.run("push", "@bulk", corpus, "--threads", service.bench.threads))
                  for _ in range(service.bench.repeats))
    keys = service.run("info", "@bulk")["total"] / service.bench.repeats
    rate = corpus.stat().st_size / seconds
    yield ["pushing the prose corpus to a 10 MiB countmin",
           f"{rate / 1e6:.0f} MB/s, {keys / seconds / 1e6:.0f} million keys a second"]


def huge(service: Service) -> Iterator[Row]:
    mib = 8 if service.bench.small else 4200
    dense = service.dense_file("huge", mib)
    copy = service.bench.scratch / "copy.skm"
    pushing = timed(lambda: service.run("push", "@huge", "--sketch", dense))
    service.run("push", "@huge")  # waits its turn behind the snapshot
    pulling = timed(lambda: service.run("pull", "@huge", "-o", copy))
    if not filecmp.cmp(dense, copy, shallow=False):
        raise BenchError("the pulled sketch differs from the pushed one")
    peak = service.peak_mib()
    service.kill()
    restart = timed(service.start)
    yield [f"a full sketch of {mib:,} MiB",
           f"pushed in {pushing:.1f} s, pulled intact in {pulling:.1f} s, restart in {restart:.1f} s; "
           f"the coordinator's peak memory {peak:,.0f} MiB"]


def run(bench: Bench) -> str:
    rows: list[Row] = []
    for part in (queries, merging, delta_sizes, senders, bulk, huge):
        say(f"service: {part.__name__}")
        service = Service(bench)
        try:
            rows.extend(part(service))
        finally:
            service.kill()
            shutil.rmtree(bench.scratch / "state")
    return table(["measure", "result"], rows)
