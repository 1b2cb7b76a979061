"""Clocks and memory gauges for the speed studies."""

import os
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from contextlib import suppress

import numpy as np
import psutil


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The median time; of three or more, so that compiling does not count."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def allocated(work: Callable[[], object]) -> float:
    """Peak MB allocated by Python and NumPy."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def watched(*arguments: str, **environment: str) -> tuple[float, float]:
    """Seconds, and peak resident MB, of Python with these arguments and all that it starts."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, *arguments], env=os.environ | environment)
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(0.1)
    if process.wait():
        raise subprocess.CalledProcessError(process.returncode, arguments)
    return time.perf_counter() - start, peak / 1e6
