import os

import pytest

from tnsim._cli import main


@pytest.fixture(autouse=True, scope="session")
def _no_path_cache():
    os.environ["TNSIM_CACHE_DIR"] = "off"


@pytest.fixture
def command(capsys):
    """Run the command line in this process; return its status, output and error output."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return run
