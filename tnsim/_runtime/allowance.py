"""How much memory and how many cores this process may use.

The machine's own figures are only the first limit. A batch system such as SLURM, or a container,
puts the job into a Linux control group ("cgroup") with limits of its own, and each group above
that one may have more. The shell can also limit the address space, with ``ulimit -v``.
"""

import math
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import psutil

_PROCESS_FOLDER = Path("/proc/self")


class _MemoryFiles(NamedTuple):
    """The names under which one version of cgroups states its memory."""

    limit: str
    usage: str
    cache_entries: tuple[str, ...]
    """The entries of ``memory.stat`` that count cached files, which the kernel gives back."""


_MEMORY_FILES = (
    _MemoryFiles("memory.max", "memory.current", ("active_file", "inactive_file")),
    _MemoryFiles(
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_active_file", "total_inactive_file"),
    ),
)


def free_memory() -> float:
    """Return the bytes that this process can still allocate, under the tightest of its limits."""
    on_machine = psutil.virtual_memory().available
    tightest = min([on_machine, *_room_in_cgroups(on_machine), *_room_under_ulimit()])
    return float(max(tightest, 0))


@cache
def cpu_quota() -> float:
    """Return how many cores' worth of time the cgroups allow, or infinity if they set no quota."""
    quotas = [math.inf]
    for folder in _cgroup_folders("cpu"):
        second_version = _words(folder / "cpu.max")
        first_version = _words(folder / "cpu.cfs_quota_us") + _words(folder / "cpu.cfs_period_us")
        match second_version or first_version:
            case [time, period] if time.isdigit():  # No quota is written as "max" or as -1.
                quotas.append(int(time) / int(period))
    return min(quotas)


def _room_in_cgroups(on_machine: int) -> Iterator[int]:
    for folder in _cgroup_folders("memory"):
        for files in _MEMORY_FILES:
            limit = _number(folder / files.limit)
            if limit is None:
                continue
            room = limit - (_number(folder / files.usage) or 0)
            if room < on_machine:
                statistics = _words(folder / "memory.stat")
                sizes = dict(zip(statistics[::2], statistics[1::2], strict=False))
                cached = sum(int(sizes.get(entry, 0)) for entry in files.cache_entries)
                yield min(room + cached, limit)


def _room_under_ulimit() -> Iterator[int]:
    """Yield what is left under ``ulimit -v`` and ``ulimit -d``, which only Linux enforces."""
    if sys.platform != "linux":
        return
    import resource

    for kind, measure in ((resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")):
        limit, _ = resource.getrlimit(kind)
        if limit != resource.RLIM_INFINITY:
            yield limit - getattr(psutil.Process().memory_info(), measure)


@cache
def _cgroup_folders(controller: str) -> list[Path]:
    """List the folder of this process's cgroup for `controller`, and those of the groups above.

    The formats of the two files that say where they are stand in cgroups(7) and proc(5).
    """
    own_group: dict[str, PurePosixPath] = {}  # By controller, whose name is empty in version 2.
    for line in _lines(_PROCESS_FOLDER / "cgroup"):
        _, names, group = line.split(":", 2)
        own_group |= dict.fromkeys(names.split(","), PurePosixPath(group))
    folders = []
    for line in _lines(_PROCESS_FOLDER / "mountinfo"):
        _, _, _, mounted_group, mount_point, *_, file_system, _, options = line.split(" ")
        if file_system == "cgroup2":
            group_path = own_group.get("")
        elif file_system == "cgroup" and controller in options.split(","):
            group_path = own_group.get(controller)
        else:
            continue
        folders.append(Path(mount_point))
        if group_path is not None and group_path.is_relative_to(mounted_group):
            for name in group_path.relative_to(mounted_group).parts:
                folders.append(folders[-1] / name)
    return folders


def _lines(path: Path) -> list[str]:
    """Read a file of the kernel's. One that is missing or unreadable has no lines."""
    try:
        return path.read_text(errors="surrogateescape").strip().splitlines()
    except OSError:
        return []


def _words(path: Path) -> list[str]:
    return [word for line in _lines(path) for word in line.split()]


def _number(path: Path) -> int | None:
    """Read a file of one number. The result is None if it is missing, or reads "max"."""
    match _words(path):
        case [word] if word.isdigit():
            return int(word)
    return None
