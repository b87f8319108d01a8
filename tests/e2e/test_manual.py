"""The man page and the completions, read by the programs that they are for."""
import os
import pty
import re
import select
import subprocess
from pathlib import Path

import pytest

from support import SKETCHMILL, wait_until
from tables import command_names, option_names

MANUAL = SKETCHMILL.parent / "manual"
SHELLS = {
    "bash": (["bash", "--norc", "-i"], f"source '{MANUAL}/sketchmill.bash'"),
    "zsh": (["zsh", "-f", "-i"], f"ln -s '{MANUAL}/sketchmill.zsh' _sketchmill; fpath=($PWD $fpath); "
                                 "autoload compinit; compinit -u -D"),
}
COMPLETED = {
    "thr": "threshold",
    "help qu": "help query",
    "--vers": "--version",
    "threshold -t 5 --low": "threshold -t 5 --lower",
    "threshold --split w": "threshold --split words",
    "threshold --split=l": "threshold --split=line",
    "threshold -t 5 cor": "threshold -t 5 corpus.txt",
    "threshold -t cor": "threshold -t cor",
    "threshold --tmp sp": "threshold --tmp spills",
    "build -o cor": "build -o corpus.txt",
    "build -o x bl": "build -o x bloom",
    "build bloom cor": "build bloom corpus.txt",
    "create @words dis": "create @words distinct",
}


def test_man_page_is_well_formed_and_has_every_option():
    page = MANUAL / "sketchmill.1"
    remarks = subprocess.run(["mandoc", "-T", "lint", "-W", "warning", page], capture_output=True, text=True)
    # A date would make the build unrepeatable.
    assert [line for line in remarks.stdout.splitlines() if "missing date" not in line] == []
    text = re.sub(".\b", "", subprocess.check_output(["mandoc", "-T", "utf8", page], text=True))
    for name in command_names():
        assert f"\n   {name}\n" in text
        for option in option_names(name):
            assert re.search(rf"^ {{7}}(-\w, )?{option}\b", text, re.MULTILINE), option


def test_completions_have_every_option():
    subprocess.run(["shellcheck", MANUAL / "sketchmill.bash"], check=True)
    zsh = (MANUAL / "sketchmill.zsh").read_text()
    for name in command_names():
        line = f"sketchmill {name} --"
        script = (f"{SHELLS['bash'][1]}; COMP_LINE='{line}' COMP_POINT={len(line)}; "
                  '_sketchmill sketchmill --; echo "${COMPREPLY[@]}"')
        assert subprocess.check_output(["bash", "-c", script], text=True).split() == option_names(name)
        specifications = zsh.partition(f"\n  {name})\n")[2].partition(" ;;\n")[0]
        assert re.findall(r"'\*(--[a-z0-9-]+)", specifications) == option_names(name)


@pytest.mark.parametrize("shell", SHELLS)
def test_tab_completes_in_a_real_shell(shell, tmp_path):
    for name in ("corpus.txt", "spare.txt"):
        Path(name).touch()
    Path("spills").mkdir()
    record = Path("record")
    record.touch()
    words, setup = SHELLS[shell]
    screen, device = pty.openpty()
    env = {"PATH": os.environ["PATH"], "HOME": str(tmp_path), "TERM": "xterm", "PS1": "ready> "}
    process = subprocess.Popen(["setsid", "--ctty", *words], env=env,
                               stdin=device, stdout=device, stderr=device)
    shown = bytearray()

    def at_prompt(number):
        while select.select([screen], [], [], 0)[0]:
            shown.extend(os.read(screen, 65536))
        return f"ready{number}> ".encode() in shown

    try:
        recorder = 'sketchmill() { echo "$*" >>record; PS1="ready$((++n))> "; }'
        os.write(screen, f'{setup}; {recorder}; PS1="ready$((n = 0))> "\n'.encode())
        for number, typed in enumerate(COMPLETED):
            wait_until(lambda: at_prompt(number), "a prompt")
            os.write(screen, f"sketchmill {typed}\t\n".encode())
        wait_until(lambda: at_prompt(len(COMPLETED)), "the last prompt")
    finally:
        process.kill()
        process.wait()
        os.close(screen)
        os.close(device)
    assert [line.rstrip("/") for line in record.read_text().splitlines()] == list(COMPLETED.values())
