"""The test runner reports each kind of skip, and .ci/run fails on one."""
import subprocess
import sys
from pathlib import Path

import pytest

from runner import __main__ as runner, outcome, suites
from runner.builds import Build
from support import ROOT

CMOCKA_PROGRAM = """#include "tests/unit/unit.h"
static void chatters(void **state) { for (int i = 0; i < 500; i++) print_message("a line of output\\n"); }
static void cannot_run(void **state) { skip(); }
int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(chatters), cmocka_unit_test(cannot_run)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
"""


def assert_one_skip(result, naming):
    assert (result.verdict, result.failed, result.skipped) == ("SKIPPED", 0, 1), result.complaints
    assert naming in result.complaints


def test_a_pytest_skip(tmp_path):
    Path("test_it.py").write_text("import pytest\ndef test_it(): pytest.skip('takes root')\n")
    assert_one_skip(suites.pytest(Build(tmp_path), [str(tmp_path / "test_it.py")], {}), "test_it: takes root")


def test_a_cmocka_skip(tmp_path):
    subprocess.run(["cc", f"-I{ROOT}", f"-I{ROOT}/core/include", "-xc", "-", "-lcmocka", "-o", "program"],
                   input=CMOCKA_PROGRAM, text=True, check=True)
    Path("CTestTestfile.cmake").write_text("add_test(program ./program)\n")
    assert_one_skip(suites.c_tests(Build(tmp_path)), "program: cannot_run")
    assert_one_skip(outcome.check_script(tmp_path / "program"), "program: cannot_run")


def test_a_script_that_skips_itself(tmp_path):
    Path("script").write_text("#!/bin/sh\necho no emulator\nexit 77\n")
    Path("script").chmod(0o755)
    assert_one_skip(outcome.check_script(tmp_path / "script"), "no emulator")


@pytest.mark.parametrize("skipped", [0, 1])
def test_only_ci_fails_on_a_skip(monkeypatch, skipped):
    options_of_ci = (ROOT / ".ci" / "run").read_text().rpartition('tests/run"')[2].split()
    monkeypatch.setattr(runner, "run_steps", lambda *_: outcome.Outcome(passed=1, skipped=skipped))
    for options, status in (([], 0), (options_of_ci, skipped)):
        monkeypatch.setattr(sys, "argv", ["tests/run", *options])
        assert runner.main() == status
