import os
import sys

import matplotlib
import pytest

from tnsim._cli import main


@pytest.fixture(autouse=True, scope="session")
def _no_path_cache():
    os.environ["TNSIM_CACHE_DIR"] = "off"


@pytest.fixture(autouse=True)
def _no_windows():
    matplotlib.use("agg")
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture
def command(capsys):
    """Run the command line in this process; return its status, output and error output."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return run
