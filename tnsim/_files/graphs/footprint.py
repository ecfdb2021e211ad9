"""Estimate from a file's text, before it is split, the memory that reading it takes.

The number of nodes is not known at this stage. `assemble` checks that.
"""

import re

from tnsim._files.text import FilePath
from tnsim._runtime.graph_sizes import check_memory

_BYTES_PER_LINE = 60
_BYTES_PER_ROW = 640
"""What a line of data costs beside its fields, with the edge that it becomes."""
_BYTES_PER_FIELD = 10
_BYTES_PER_WORD = 65
"""What a field costs in addition if it has several characters. Python shares shorter ones."""

_ROW = re.compile(r"\n[ \t]*+(?![#%\n]|//|c\s)")
_COMMENT = re.compile(r"\n[ \t]*+(?:[#%]|//|c\s).*")
_FIELD = re.compile(r"[^\s,;]+")
_WORD = re.compile(r"[^\s,;]{2,}")

_WINDOWS = 32
_WINDOW_LENGTH = 2000


def check_table_memory(path: FilePath, text: str, bytes_per_row: int = _BYTES_PER_ROW) -> None:
    """Refuse a file of lines and fields that would not fit in memory, judging by a sample."""
    stride = max(len(text) // _WINDOWS, _WINDOW_LENGTH)
    sample = "".join(text[start : start + _WINDOW_LENGTH] for start in range(0, len(text), stride))
    data = _COMMENT.sub("", sample)
    sample_bytes = (
        len(_ROW.findall(sample)) * bytes_per_row
        + len(_FIELD.findall(data)) * _BYTES_PER_FIELD
        + len(_WORD.findall(data)) * _BYTES_PER_WORD
        + len(sample)
    )
    lines = text.count("\n")
    needed = sample_bytes * len(text) / max(len(sample), 1) + lines * _BYTES_PER_LINE
    check_memory(f"reading the {lines:,} lines of {path}", needed)
