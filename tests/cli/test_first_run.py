"""The first run says that it compiles, and a second process takes a part of that work."""

import os
import subprocess
import sys

import pytest

from tnsim._cli import first_run
from tnsim._cli.first_run import FirstRun, first_run_eased
from tnsim._runtime import kernel_cache
from tnsim._runtime.compile_watch import watchers

AS_ON_TWO_CORES = """
from tnsim._runtime import machine
machine.cores = lambda: 2
from tnsim._cli import main
main()
"""


def test_first_run_compiles_a_part_elsewhere_and_the_next_nothing(tmp_path):
    def run():
        line = [sys.executable, "-c", AS_ON_TWO_CORES, "optimize", "regular:3:100", "-p", "2"]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_DEBUG_CACHE": "1"}
        ended = subprocess.run(line, env=environment, capture_output=True, text=True, check=True)
        lines = ended.stdout.splitlines()
        compiled = {os.path.basename(line).split(".")[0] for line in lines if "data saved" in line}
        return compiled, ended.stderr, [line for line in lines if line.startswith("expected cut")]

    compiled, said, (result,) = run()
    assert "extract" in compiled
    assert compiled.isdisjoint({"elimination", "trees", "routines", "kernel"})
    assert said.startswith("tnsim: compiling kernels")
    assert said.count("\n") == 1
    assert run() == (set(), "", [result])


def test_a_cache_that_cannot_be_written_gets_advice_and_no_second_process(monkeypatch):
    monkeypatch.setattr(first_run, "_start_rehearsal", pytest.fail)
    said = []
    watcher = FirstRun(said.append)
    for _ in range(2):
        watcher.before_compiling("tnsim._routes.cones.extract", is_kept=False)
    (line,) = said
    assert "NUMBA_CACHE_DIR" in line


@pytest.mark.parametrize("is_cold", [False, True])
def test_only_an_empty_cache_starts_the_second_process_early(monkeypatch, is_cold):
    started = []
    monkeypatch.setattr(kernel_cache, "has_empty_cache", lambda kernel: is_cold)
    monkeypatch.setattr(first_run, "_start_rehearsal", lambda: started.append(True))
    first_run.expect_cones()
    assert not started
    with first_run_eased(print):
        first_run.expect_cones()
    assert len(started) == is_cold


@pytest.mark.parametrize("is_waited_for", [False, True])
def test_a_second_process_that_hangs_is_ended(monkeypatch, is_waited_for):
    sleeper = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"])
    monkeypatch.setattr(first_run, "_start_rehearsal", lambda: sleeper)
    monkeypatch.setattr(first_run, "_MOST_SECONDS_OF_WAITING", 0.01)
    with first_run_eased(print):
        (watcher,) = watchers
        watcher.before_compiling("tnsim._routes.cones.extract", is_kept=True)
        if is_waited_for:
            watcher.before_lookup("tnsim._contraction.kernel")
        assert (sleeper.poll() is not None) == is_waited_for
    assert sleeper.poll() not in (None, 0)
    assert watchers == []


def test_compiling_that_outlasts_the_command_starts_no_process(monkeypatch):
    monkeypatch.setattr(first_run, "_start_rehearsal", lambda: pytest.fail("it was started"))
    with first_run_eased(print):
        (watcher,) = watchers
    watcher.before_compiling("tnsim._routes.cones.extract", is_kept=True)
