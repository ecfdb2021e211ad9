"""The time from typing the README's command to its result, the first time and later."""

import os
import subprocess
import sys
import tempfile

from timing import duration, median, once, show

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:

        def run(*arguments: str) -> None:
            environment = os.environ | {"NUMBA_CACHE_DIR": folder}
            line = [sys.executable, "-m", "tnsim", *arguments]
            subprocess.run(line, env=environment, check=True, capture_output=True)

        for job in ("optimize regular:3:1000 -p 3", "tree -p 8", "--help"):
            first = once(lambda job=job: run(*job.split()))[0]
            later = median(lambda job=job: run(*job.split()))
            show(f"tnsim {job}: first run, later runs", f"{duration(first)}, {duration(later)}")
