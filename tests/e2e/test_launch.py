"""Starting and supervising workers, as far as one machine shows it. tests/cluster/ has the real launchers."""
import bz2
import contextlib
import os
import signal
from pathlib import Path

import pytest

from corpora import bytes_read, random_text
from stored_texts import json_lines, store
from support import alive, command_line, descendants, refused, run, wait_until

ROWS = b"2\ta\n1\tb\n"


@pytest.fixture(autouse=True)
def text(temp_dir, monkeypatch):
    Path("text").write_text("a b a\n")
    for name in ("SLURM_JOB_ID", "SLURM_JOB_NODELIST", "PBS_NODEFILE", "PE_HOSTFILE", "LSB_DJOB_HOSTFILE"):
        monkeypatch.delenv(name, raising=False)


def workers_of(client):
    return [pid for pid in descendants(client.pid) if command_line(pid)[1:2] == ["worker"]]


def fake_ssh(script):
    """Options and an environment in which `script` stands for ssh, with the remote command in $*."""
    Path("ssh").write_text(f'#!/bin/sh\nwhile [ "$1" != -- ]; do shift; done; host=$2; shift 2\n{script}\n')
    Path("ssh").chmod(0o755)
    options = ["threshold", "-t", 1, "--launch", "ssh", "--advertise", "127.0.0.1", "text"]
    return options, {"PATH": f"{Path.cwd()}:{os.environ['PATH']}"}


@pytest.mark.parametrize(
    "options, words",
    [
        (["--hosts", "a"], "--hosts needs --launch"),
        (["--node-local"], "--node-local needs --launch"),
        (["--launcher-option=-v"], "--launcher-option needs --launch"),
        (["--launch", "ssh"], "give --hosts"),
        (["--launch", "ssh", "--hosts", ","], "names no host"),
        (["--launch", "ssh", "--hosts=-oProxyCommand=x"], "is not a host's name"),
        (["--launch", "mpi", "--hosts", "a;b"], "mpirun cannot take the host 'a;b'"),
        (["--launch", "slurm", "--node-local"], "--node-local needs to know the hosts"),
        (["--launch", "ssh", "--hosts", "a,b", "--node-local", "--workers", 1], "a worker on each"),
        (["--launch", "standing", "--workers", 2], "starts no workers"),
        (["--workers", 0], "--workers"),
    ],
)
def test_options_that_cannot_work_are_refused(options, words):
    assert words in refused("threshold", "-t", 1, *options, "text", status=2)


@pytest.mark.parametrize("launch, program", [("slurm", "srun"), ("mpi", "mpirun"), ("ssh", "ssh")])
def test_a_missing_launcher_is_named(launch, program):
    line = refused(
        "threshold", "-t", 1, "--launch", launch, "--hosts", "a", "text", env={"PATH": str(Path.cwd())}
    )
    assert f"{program} is not on $PATH" in line


@pytest.mark.parametrize("name", ["d" * 200, "a\tb\n c"])
def test_any_tmp_will_do_for_the_socket(name):
    Path(name).mkdir()
    assert run("threshold", "-t", 1, "--tmp", name, "text").stdout == ROWS
    assert not list(Path(name).iterdir())


@pytest.mark.sanitize
def test_remote_workers_get_their_keys_and_end_with_the_run():
    options, env = fake_ssh('exec sh -c "$*"')
    done = run(*options, "--hosts", "it's one,$(two)", env=env)
    assert (done.stdout, done.stderr) == (ROWS, b"")


@pytest.mark.sanitize
def test_a_launchers_long_speech_keeps_its_start_and_its_end():
    options, env = fake_ssh("echo Welcome; echo ----------; seq 5000; echo $host: denied >&2; exit 255")
    line = refused(*options, "--hosts", "far", env=env)
    assert "from far: ssh to far ended with status 255: Welcome 1 2 3" in line
    assert line.endswith("5000 far: denied")


def test_a_launcher_that_hangs_is_ended_by_the_deadline():
    options, env = fake_ssh("exec sleep 600")
    assert "brought no worker within 0.2 s" in refused(
        *options, "--hosts", "far", "--launch-timeout", 0.2, env=env
    )


def test_a_wrapper_that_hangs_takes_the_real_launcher_with_it(start):
    options, env = fake_ssh("sleep 100 & echo $! >new; mv new real; wait")
    client = start(*options, "--hosts", "far", env=env)
    wait_until(Path("real").exists, "the launcher to start")
    client.terminate()
    wait_until(lambda: not alive(int(Path("real").read_text())), "the launcher to end", timeout=30)


def test_a_host_that_refuses_its_first_logins_is_asked_no_more():
    options, env = fake_ssh('[ $host = open ] && exec sh -c "$*"; echo >>logins; exit 255')
    assert "no worker reported from shut" in run(
        *options, "--hosts", "shut", "--workers", 40, env=env, status=1
    ).stderr.decode()
    assert Path("logins").read_text() == "\n" * 8
    assert run(*options, "--hosts", "shut,open", "--workers", 20, env=env).stdout == ROWS
    assert Path("logins").read_text() == "\n" * 16


@pytest.mark.sanitize
def test_a_launcher_that_echoes_the_key_is_quoted_without_it():
    options, env = fake_ssh("sed /^$/q | tee credentials; exit 1")
    line = refused(*options, "--hosts", "far", env=env)
    secret = Path("credentials").read_text().split("\nsecret ")[1].split()[0]
    assert "secret (hidden) public" in line and secret not in line


@pytest.mark.parametrize(
    "hosts, words",
    [
        ("a b\n", "'b' follows a host"),
        ("a, b\n", "'b' follows a host"),
        ("a\rb\r", "'b' follows a host"),
        ("10.0.0.1 10.0.0.2", "'10.0.0.2' follows a host"),
        ("a," * 3000, "longer than 4094 bytes"),
        ("a\0\n\0b\0\n\0", "not text"),
    ],
    ids=["spaces", "comma", "returns", "addresses", "long", "utf-16"],
)
def test_a_host_file_loses_no_host(hosts, words):
    Path("hosts").write_text(hosts)
    options, env = fake_ssh("exit 255")
    assert words in refused(*options, "--hostfile", "hosts", env=env, status=2)


def test_the_schedulers_host_files_are_understood():
    Path("hosts").write_text("# all\na slots=2\r\n\nb slots = 2\n c 4 all.q@c UNDEFINED\nd # spare\ne")
    options, env = fake_ssh('echo $host >>logins; exit 255')
    run(*options, "--hostfile", "hosts", env=env, status=1)
    assert sorted(Path("logins").read_text().split()) == list("abcde")


@pytest.mark.sanitize
def test_a_host_says_what_it_left_out():
    """Each host starts in a folder of its own, and so has its own files at /proc/self/cwd."""
    Path("full/data").mkdir(parents=True)
    Path("bare/data").mkdir(parents=True)
    Path("text").rename("full/data/text")
    Path("full/data/link").symlink_to("nowhere")
    options, env = fake_ssh('cd $host; exec sh -c "$*"')
    done = run(*options[:-1], "--hosts", "full,bare", "--node-local", "/proc/self/cwd/data", env=env)
    assert done.stdout == ROWS
    bare, full = sorted(done.stderr.decode().splitlines())
    assert bare == "sketchmill: bare: found no file to read in /proc/self/cwd/data"
    assert full.startswith("sketchmill: full: passed over ") and "link: a link that leads nowhere" in full


def test_with_node_local_a_lost_worker_leaves_its_files_to_its_own_host():
    options, env = fake_ssh('mkdir first 2>/dev/null && exit 255; exec sh -c "$*"')
    done = run(*options, "--hosts", "far", "--workers", 2, "--node-local", env=env)
    assert done.stdout == ROWS and b"; leaving the files on far to its other workers\n" in done.stderr


def test_with_node_local_a_lost_host_is_not_said_to_be_dispensable(start):
    """The lost host has nothing to read, so the job waits only for the other, which is stopped."""
    packed = bz2.compress(random_text(1, 20000))
    store("full/data/slow.bz2", packed * (40 * 2**20 // len(packed)))
    Path("bare/data").mkdir(parents=True)
    options, env = fake_ssh('cd $host; [ -e pid ] && exit 255; echo $$ >new; mv new pid; eval "$*"')
    client = start(*options[:-1], "--hosts", "full,bare", "--node-local", "--give-up", 1, "--threads", 1,
                   "/proc/self/cwd/data", env={**env, "SKETCHMILL_SILENT_SECONDS": "600"})
    wait_until(lambda: Path("full/pid").exists() and Path("bare/pid").exists(), "the logins")
    full, bare = (int(Path(host, "pid").read_text()) for host in ("full", "bare"))
    wait_until(lambda: bytes_read(f"/proc/{full}") > 4 * 2**20, "more than the listing's sample")
    os.kill(full, signal.SIGSTOP)
    os.kill(bare, signal.SIGKILL)
    last = next(line for line in client.stderr if b"status 255" in line).decode()
    os.kill(full, signal.SIGKILL)
    assert "no worker is left on bare, so with --node-local the job will fail unless" in last
    assert "going on" not in last


def test_a_relative_tmp_is_the_same_folder_on_a_host_that_starts_elsewhere():
    Path("scratch").mkdir()
    Path("text").write_bytes(json_lines(["long " * 100000]))
    options, env = fake_ssh('cd /; exec sh -c "$*"')
    done = run(*options, "--hosts", "far", "--input", "jsonl", "--tmp", "scratch", env=env)
    assert done.stdout == b"100000\tlong\n"


def test_a_launcher_that_drops_standard_input_is_found_out():
    options, env = fake_ssh('exec sh -c "$*" </dev/null')
    assert "must forward standard input" in refused(*options, "--hosts", "far", env=env)


@pytest.fixture
def held_client(start):
    """A client whose workers stay, because nobody reads its rows."""
    Path("numbers").write_text("".join(f"{number}\n" for number in range(200000)))
    return start("threshold", "-t", 1, "--workers", 2, "numbers")


def test_a_stopped_worker_ends_with_its_parent(held_client):
    wait_until(lambda: len(workers_of(held_client)) == 2, "the workers")
    workers = workers_of(held_client)
    os.kill(workers[0], signal.SIGSTOP)
    held_client.kill()
    wait_until(lambda: not any(map(alive, workers)), "the workers to end")


def test_the_run_gives_up_when_its_workers_keep_dying(start):
    with open("long", "wb") as text:
        text.write(b"some words\n" * 5000000)
    client = start("threshold", "-t", 2, "-n", 2, "--threads", 1, "long")

    def has_given_up():
        for pid in workers_of(client):
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        return client.poll() is not None

    wait_until(has_given_up, "the client to give up")
    rows, messages = client.communicate()
    assert (client.returncode, rows) == (1, b"")
    assert b"killed by signal 9" in messages


@pytest.mark.parametrize(
    "options, status, words",
    [
        ([], 2, "give --root"),
        (["--root", "absent"], 1, "--root absent: No such file"),
        (["--root", "text"], 1, "not a folder"),
        (["--root", ".", "--tmp", "absent"], 1, "--tmp: cannot make a temporary file in absent: No such"),
        (["--root", ".", "--connect", "ipc://absent", "--timeout", 0.1], 1, "no coordinator at ipc://absent"),
    ],
)
def test_a_standing_worker_says_what_it_lacks(options, status, words):
    assert words in refused("worker", *options, status=status)


def test_a_standing_worker_outlasts_its_coordinator_unless_told_to_give_up(start):
    def attached():
        return run("status", "--json", "--connect", "ipc://socket").stdout

    coordinator = start("coordinator", "--listen", "ipc://socket")
    patient = start("worker", "--root", ".", "--connect", "ipc://socket", "--host", "patient")
    hasty = start("worker", "--root", ".", "--connect", "ipc://socket", "--host", "hasty", "--give-up", 2)
    wait_until(lambda: b"patient" in (listing := attached()) and b"hasty" in listing, "both workers")
    coordinator.kill()
    assert hasty.wait(timeout=60) == 1
    start("coordinator", "--listen", "ipc://socket")
    wait_until(lambda: b"patient" in attached(), "the worker to come back")
    patient.terminate()
    assert patient.wait(timeout=60) == 0
