"""Kernels come from the disk when they can, and a stale, damaged or full cache does no harm."""

import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

import tnsim
from tnsim._runtime import kernel_cache
from tnsim._runtime.jit import jit
from tnsim._runtime.kernel_cache import has_empty_cache

HELPER = """
from tnsim._runtime.jit import helper

@helper
def factor():
    return {}
"""
KERNEL = """
from tnsim._runtime.jit import jit
from tnsim.factors import factor

@jit
def scaled(number):
    return factor() * number

def show():
    print(scaled(10), len(scaled.stats.cache_hits))
"""


def doubled(number):
    return 2 * number


@pytest.fixture
def folder(monkeypatch, tmp_path):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


def test_an_upgrade_of_a_helper_reaches_a_kernel_in_another_file(tmp_path):
    package = tmp_path / "tnsim"
    caches = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(tnsim.__file__).parent, package, ignore=caches)
    (package / "scaling.py").write_text(KERNEL)

    def value_and_hits(factor):
        (package / "factors.py").write_text(HELPER.format(factor))
        line = [sys.executable, "-c", "from tnsim.scaling import show; show()"]
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        return subprocess.check_output(line, cwd=tmp_path, env=environment, text=True).split()

    assert value_and_hits(2) == ["20", "0"]
    assert value_and_hits(2) == ["20", "1"]
    assert value_and_hits(30) == ["300", "0"]


def test_a_cache_is_empty_until_a_kernel_of_this_edition_is_compiled(folder, monkeypatch):
    kernel = jit(doubled)
    assert has_empty_cache(kernel)
    assert kernel(2) == 4
    assert not has_empty_cache(kernel)
    monkeypatch.setattr(kernel_cache, "_edition", lambda: "another")
    assert has_empty_cache(kernel)


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("share_left", [0, 0.5])
def test_a_file_that_was_cut_short_is_replaced(folder, pattern, share_left):
    jit(doubled)(1)
    (path,) = folder.rglob(pattern)
    os.truncate(path, int(share_left * path.stat().st_size))
    for hits in (0, 1):
        kernel = jit(doubled)
        assert kernel(2) == 4
        assert len(kernel.stats.cache_hits) == hits


def test_a_full_disk_does_not_end_the_job(folder, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EDQUOT, "Disk quota exceeded")

    monkeypatch.setattr(IndexDataCacheFile, "save", refuse)
    kernel = jit(doubled)
    assert kernel(2) == 4
    assert has_empty_cache(kernel)
