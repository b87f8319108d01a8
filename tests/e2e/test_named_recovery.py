"""What was acknowledged survives crashes and full disks, and pushers outlast or expose a lost coordinator."""
import os
import random
import resource
import shutil
import signal
import subprocess
import threading
import time
from pathlib import Path

import pytest

from standing import (EXACT, assert_exact, count, ended, failed, feed, info, peak_memory, pulled, relay,
                      resume_file, state_bytes, status, words)
from support import ROOT, SANITIZED, command, refused, run, wait_until

SEAL_BYTES = 32


def only_log(folder="state"):
    [log] = Path(folder).glob("*.log")
    return log


def kill_during_pushes(coordinator, start, kills):
    """Streams and whole files go in while the coordinator is killed, sometimes just as it writes."""
    run("create", "@hits", *EXACT)
    texts, stop = [], threading.Event()
    pushers = [coordinator.pusher("@hits") for _ in range(3)]
    shard = words(99, 20000, vocabulary=4000)
    Path("shard").write_bytes(shard)
    file_statuses = []

    def stream():
        while not stop.wait(0.01):
            texts.append(words(len(texts), 100, vocabulary=4000))
            feed(pushers[len(texts) % len(pushers)], texts[-1])

    def push_files():
        while not stop.is_set():
            file_statuses.append(run("push", "@hits", "shard", "--timeout", 100, status=None).returncode)

    threads = [threading.Thread(target=work) for work in (stream, push_files)]
    for thread in threads:
        thread.start()
    try:
        draw = random.Random(kills)
        for _ in range(kills):
            time.sleep(draw.uniform(0, 0.4))
            if draw.random() < 0.5:
                size, deadline = state_bytes(), time.monotonic() + 1
                while state_bytes() == size and time.monotonic() < deadline:
                    pass
            coordinator.restart()
    finally:
        stop.set()
        for thread in threads:
            thread.join()
    for pusher in pushers:
        ended(pusher)
    assert set(file_statuses) == {0}
    coordinator.restart()
    assert info("@hits")["total"] == 500 * len(texts) + 100000 * len(file_statuses)
    Path("streamed").write_bytes(b"".join(texts))
    for name, path in (("@streamed", "streamed"), ("@shard", "shard")):
        run("create", name, *EXACT)
        run("push", name, path)
    whole = run("merge", "-o", "-", "--weights", f"1,{len(file_statuses)}", "@streamed", "@shard").stdout
    assert pulled("@hits") == whole


@pytest.mark.sanitize
def test_a_few_kills_lose_nothing_and_count_nothing_twice(coordinator, start):
    kill_during_pushes(coordinator, start, 4)


@pytest.mark.heavy
def test_fifty_kills_lose_nothing_and_count_nothing_twice(coordinator, start):
    kill_during_pushes(coordinator, start, 50)


def test_a_torn_last_record_is_dropped(coordinator):
    run("create", "@hits", *EXACT)
    run("push", "@hits", input=b"kept\n")
    acknowledged = only_log().stat().st_size
    run("push", "@hits", input=b"torn\n")
    coordinator.kill()
    os.truncate(only_log(), acknowledged + 200)
    assert "torn last record" in coordinator.start().log.read_text()
    run("push", "@hits", input=b"later\n")
    coordinator.restart()
    assert_exact("@hits", b"kept later\n")


def test_damage_stops_the_start_and_leaves_the_file_alone(coordinator):
    run("create", "@hits", *EXACT)
    run("push", "@hits", input=b"a\n")
    coordinator.kill()
    log = only_log()
    intact = log.read_bytes()
    for at in (3, 100, len(intact) // 2, len(intact) - SEAL_BYTES - 1):
        damaged = intact[:at] + bytes([intact[at] ^ 4]) + intact[at + 1:]
        log.write_bytes(damaged)
        message = refused("coordinator", "--listen", coordinator.endpoint, "--state", "state")
        assert log.name in message and "damaged" in message
        assert log.read_bytes() == damaged


@pytest.mark.heavy
def test_a_crash_during_a_snapshot_loses_nothing(coordinator, start):
    run("create", "@shard", "countmin", "--width", 200000, "--depth", 4)
    run("push", "@shard", input=b"\n".join(b"%d" % number for number in range(300000)))
    run("pull", "@shard", "-o", "shard.skm")
    pushes, pusher = 1, None
    while not list(Path("state").glob("*.tmp")):
        assert pushes < 200, "no kill fell inside a snapshot"
        if coordinator.process.poll() is not None:
            coordinator.start()
            ended(pusher)
        pusher = start("push", "@shard", "--sketch", "shard.skm")
        pushes += 1
        while pusher.poll() is None and coordinator.process.poll() is None:
            if any(name.endswith(".tmp") for name in os.listdir("state")):
                coordinator.kill()
        if coordinator.process.poll() is None:
            ended(pusher)
            run("pull", "@shard", "-o", "now.skm")  # waits for any snapshot
    coordinator.start()
    ended(pusher)
    assert pulled("@shard") == run("merge", "-o", "-", "--weights", pushes, "shard.skm").stdout
    assert not list(Path("state").glob("*.tmp"))


def outlast_a_full_disk(coordinator, fill, make_room):
    run("create", "@hits", *EXACT)
    run("push", "@hits", input=b"before\n")
    with open("pusher.err", "wb") as errors:
        pusher = coordinator.pusher("@hits", stderr=errors)
    fill()
    text = words(1, 3000, vocabulary=3000)
    feed(pusher, text)
    wait_until(lambda: "still trying" in Path("pusher.err").read_text())
    assert_exact("@hits", b"before\n")
    make_room()
    pusher.stdin.close()
    assert pusher.wait(60) == 0
    return b"before\n" + text


def limit_files(coordinator, size=resource.RLIM_INFINITY):
    resource.prlimit(coordinator.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))


def test_a_write_that_fails_is_not_acknowledged_and_is_tried_again(coordinator):
    text = outlast_a_full_disk(coordinator, lambda: limit_files(coordinator, 4096),
                               lambda: limit_files(coordinator))
    assert "File too large" in coordinator.log.read_text()
    coordinator.restart()
    assert_exact("@hits", text)


@pytest.mark.heavy
def test_a_full_file_system_loses_nothing(idle):
    mount = ["unshare", "--mount", "sh", "-c", 'mount -t tmpfs -o size=1m none small && exec "$@"', "sh"]
    os.mkdir("small")
    if subprocess.run([*mount, "true"], stderr=subprocess.DEVNULL).returncode != 0:
        pytest.skip("may not mount a tmpfs")
    with idle.log.open("wb") as log:
        idle.process = subprocess.Popen(
            mount + command("coordinator", "--listen", idle.endpoint, "--state", "small/state"), stderr=log)
    idle.await_listening()
    small = Path(f"/proc/{idle.process.pid}/cwd/small")

    def fill():
        with pytest.raises(OSError), (small / "ballast").open("wb", buffering=0) as ballast:
            while True:
                ballast.write(bytes(4096))
        assert "No space left" in refused("create", "@more", *EXACT)

    text = outlast_a_full_disk(idle, fill, (small / "ballast").unlink)
    shutil.copytree(small / "state", "state")
    idle.restart()
    assert_exact("@hits", text)
    assert len(status()["sketches"]) == 1


@pytest.mark.heavy
def test_the_log_stays_bounded(coordinator, wire):
    run("create", "@hits", *EXACT)
    run("push", "@hits", input=words(2, 3000, vocabulary=3000))
    delta = pulled("@hits")
    client = wire.Client(coordinator.endpoint)
    pushes = 4 * 1024 * 1024 // len(delta)
    for _ in range(pushes):
        client.push("hits", delta)
        assert state_bytes() < 1.5 * 1024 * 1024
    coordinator.restart()
    assert info("@hits")["total"] == 15000 * (pushes + 1)


def test_a_second_coordinator_is_refused(idle):
    idle.endpoint = "tcp://127.0.0.1:*"
    idle.start()
    assert "in use by another" in refused("coordinator", "--listen", "ipc://other", "--state", "state")
    assert "in use" in refused("coordinator", "--listen", idle.endpoint, "--state", "elsewhere")
    assert status()["sketches"] == []


def test_without_state_it_says_that_it_keeps_nothing(idle):
    assert "keeps nothing" in idle.start(state=None).log.read_text()
    run("create", "@hits", *EXACT)
    run("push", "@hits", input=b"a\n")
    assert count("@hits", "a") == 1 and status()["durable"] is False
    idle.restart(state=None)
    assert status()["sketches"] == []


@pytest.mark.skipif(SANITIZED, reason="a bound on memory")
def test_a_pusher_reads_on_in_bounded_memory_while_the_coordinator_is_away(coordinator):
    run("create", "@hits", *EXACT)
    pusher = coordinator.pusher("@hits")
    coordinator.kill()
    block = words(3, 20000)
    for _ in range(200):
        feed(pusher, block)
    assert peak_memory(pusher) < 32 * 1024 * 1024 < 100 * len(block)
    coordinator.start()
    ended(pusher)
    assert info("@hits")["total"] == 200 * 100000


@pytest.mark.sanitize
@pytest.mark.parametrize("how", ["give-up", "signals"])
def test_resume_completes_the_total(coordinator, how):
    run("create", "@hits", *EXACT)
    texts = [words(seed, 50) for seed in range(3)]
    if how == "give-up":
        run("push", "@hits", input=texts[0] + texts[1])
        pusher = coordinator.pusher("@hits", "--give-up", 0.3)
        coordinator.kill()
        feed(pusher, texts[2])
    else:  # one delta is acknowledged, one is on its way, and one is still being read
        pusher = coordinator.pusher("@hits")
        feed(pusher, texts[0])
        wait_until(lambda: info("@hits")["total"] == 250)
        limit_files(coordinator, 1)
        feed(pusher, texts[1])
        assert b"still trying" in pusher.stderr.readline()
        coordinator.kill()
        feed(pusher, texts[2])
        pusher.send_signal(signal.SIGINT)
        pusher.send_signal(signal.SIGTERM)
    saved = resume_file(failed(pusher))
    assert "no coordinator" in refused("push", "--resume", saved, "--timeout", 0.2)
    coordinator.start()
    assert "is for @hits" in refused("push", "@other", "--resume", saved)
    Path("cut").write_bytes(Path(saved).read_bytes()[:-SEAL_BYTES])
    assert "cut short" in refused("push", "--resume", "cut")
    for _ in range(2):
        run("push", "--resume", saved)
        assert_exact("@hits", *texts)


def test_resume_counts_nothing_twice_when_only_the_acknowledgement_was_lost(coordinator, wire, start):
    run("create", "@hits", *EXACT)
    with relay(wire, coordinator.endpoint, lambda reply: not reply.named.HasField("done")) as lossy:
        message = refused("push", "@hits", "--connect", lossy, "--give-up", 0.5, "--save", "Al's keys",
                          input=b"a\n")
        wait_until(lambda: count("@hits", "a") == 1)
    assert resume_file(message) == "Al's keys"
    assert "keys exists" in refused("push", "@hits", "--save", "Al's keys")
    coordinator.restart()
    run("push", "--resume", "Al's keys")
    assert_exact("@hits", b"a\n")


@pytest.mark.heavy
def test_give_up_ends_the_wait_for_a_coordinator_that_only_answers_pending(coordinator, wire):
    def never_done(reply):
        if reply.named.HasField("done"):
            reply.named.pending.SetInParent()
        return True

    run("create", "@hits", *EXACT)
    with relay(wire, coordinator.endpoint, never_done) as stuck:
        message = refused("push", "@hits", "--connect", stuck, "--give-up", 0.3, input=b"a\n")
    run("push", "--resume", resume_file(message))
    assert_exact("@hits", b"a\n")


def test_a_log_that_is_removed_is_written_anew(coordinator):
    run("create", "@hits", *EXACT)
    only_log().unlink()
    assert "No such file" in refused("push", "@hits", input=b"a\n")
    run("push", "@hits", input=b"a\n")
    coordinator.restart()
    assert_exact("@hits", b"a\n")


def test_a_temporary_folder_that_fails_costs_no_keys(coordinator):
    wide = ("countmin", "--width", 200000, "--depth", 4)  # its delta is too large to wait in memory
    run("create", "@hits", *wide)
    assert "absent" in refused("push", "@hits", "--tmp", "absent", input=b"a\n")
    assert "absent/saved" in refused("push", "@hits", "--save", "absent/saved", input=b"a\n")
    Path("text").write_bytes(b"\n".join(b"%d" % number for number in range(200000)))
    saved = resume_file(refused("push", "@hits", "text", env={"TMPDIR": "absent"}))
    run("push", "--resume", saved)
    assert pulled("@hits") == run("build", *wide, "-o", "-", "text").stdout


@pytest.mark.parametrize("back_up", [
    *(pytest.param(moment, marks=pytest.mark.heavy) for moment in ("none", "before the sender")),
    "before its last delta"])
def test_lost_or_older_state_fails_pushers_loudly(coordinator, back_up):
    def keep(moment):
        if back_up == moment:
            shutil.copytree("state", "older")

    run("create", "@hits", *EXACT)
    keep("before the sender")
    busy, quiet = coordinator.pusher("@hits"), coordinator.pusher("@hits")
    keep("before its last delta")
    for pusher in (busy, quiet):
        feed(pusher, b"a\n")
    wait_until(lambda: count("@hits", "a") == 2)
    for pusher in (busy, quiet):  # a second delta proves that the first was acknowledged
        feed(pusher, b"a\n")
    wait_until(lambda: count("@hits", "a") == 4)
    coordinator.kill()
    feed(busy, b"b\n")
    coordinator.start(state="older")
    run("create", "@hits", *EXACT)
    run("push", "@hits", input=b"new\n")
    errors = failed(busy)
    assert "state" in errors and "state" in failed(quiet)
    assert_exact("@hits", b"new\n")
    coordinator.restart()
    for saved in Path().glob("*.resume"):
        run("push", "--resume", saved)
    assert count("@hits", "a") == 4


def test_a_state_that_does_not_fit_the_memory_stops_the_start(coordinator):
    run("create", "@big", "bloom", "--bits", "8e8", "--hashes", 2)
    coordinator.kill()
    message = refused("coordinator", "--listen", coordinator.endpoint, "--state", "state", "--memory", "32M")
    assert "@big" in message and "--memory" in message


def test_the_first_format_of_state_and_resume_files_still_opens(idle):
    samples = ROOT / "tests" / "samples" / "state-1"
    shutil.copytree(samples / "state", "state")
    idle.start()
    assert run("top", "@heavy").stdout == b"2\tx\n1\ty\n"
    assert run("query", "@set", "a", "b", "c", "d").stdout == b"2\ta\n0\tb\n0\tc\n0\td\n"
    run("push", "@set", "--sketch", samples / "shard.skm", "--id", "once")
    run("push", "--resume", samples / "two-deltas.resume")
    assert run("query", "@set", "a", "b", "c", "d").stdout == b"2\ta\n0\tb\n1\tc\n1\td\n"
