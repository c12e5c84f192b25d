"""Timing and peak memory."""

import multiprocessing
import re
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median


def timed(function, repeats=3):
    """(the median seconds, the last value) of a few calls."""
    seconds = []
    for _ in range(repeats):
        value = None  # free the last one first
        start = time.perf_counter()
        value = function()
        seconds.append(time.perf_counter() - start)
    return median(seconds), value


def peak_gib():
    """The most memory that this process has held. Unlike getrusage, it is not inherited."""
    status = Path("/proc/self/status")
    if not status.exists():
        return float("nan")
    return int(re.search(r"VmHWM:\s+(\d+)", status.read_text())[1]) / 2**20


def apart(function, *args):
    """Call a function in a new process, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *args).result()
