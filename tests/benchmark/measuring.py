"""Taking times and peaks of memory, and printing them beside their targets."""

import contextlib
import statistics
import tempfile
import time
from concurrent import futures
from pathlib import Path

import numpy as np
import psutil

from ..support import started


def report(what, value, unit, least=None, most=None):
    target = f"≥ {least}" if least else f"≤ {most}" if most else ""
    verdict = "" if not target else "met" if (least or 0) <= value <= (most or np.inf) else "MISSED"
    print(
        f"{what:<66}{value:>12,.{0 if value >= 100 else 2}f} {unit:<3}{target:>8} {verdict}",
        flush=True,
    )


def seconds(function, *arguments, **options):
    began = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - began


def medians(measures, rounds=7):
    """After one round to warm up."""
    rows = [[measure() for measure in measures.values()] for _ in range(rounds + 1)]
    return dict(zip(measures, map(statistics.median, zip(*rows[1:]))))


def median_ratio(top, bottom, rounds):
    """After one round to warm up."""
    ratios = [top() / bottom() for _ in range(rounds + 1)]
    return statistics.median(ratios[1:])


def process(*arguments, **options):
    """Seconds, and the peak of the memory summed over the process and its children, in MB."""
    began, peak = time.perf_counter(), 0
    with (
        tempfile.TemporaryDirectory() as folder,
        futures.ThreadPoolExecutor() as waiter,
        started(*arguments, log=Path(folder, "log"), cwd=folder, **options) as job,
    ):
        ended = waiter.submit(job.wait)  # so that the time is not rounded up to the next sample
        while not ended.done():
            with contextlib.suppress(psutil.NoSuchProcess):
                peak = max(
                    peak, sum(p.memory_info().rss for p in [job, *job.children(recursive=True)])
                )
            futures.wait([ended], timeout=0.1)
        assert job.returncode == 0, Path(folder, "log").read_text("utf-8")
    return time.perf_counter() - began, peak / 1e6
