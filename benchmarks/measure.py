"""Timing a command from start to exit, with the memory of all its processes."""

import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import NamedTuple

import psutil

_STAGES = ("Starting Prefect", "Reading files", "Merging quotes", "Computing dates")


class Measurement(NamedTuple):
    seconds: float
    peak_gib: float
    """Resident memory, summed over the command and its Prefect server."""
    own_cpu_seconds: float
    """Of the command's own process, without its children."""
    stages: dict[str, float]


def measure(*arguments: object) -> Measurement:
    command = [sys.executable, "-m", "tenorhouse", *map(str, arguments)]
    environment = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
    starts, samples, lines = {"Loading": time.perf_counter()}, [(0, 0.0)], []
    with subprocess.Popen(
        command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as process:
        threading.Thread(target=_sample, args=(process.pid, samples), daemon=True).start()
        for line in process.stderr or ():
            lines.append(line)
            for stage in filter(line.startswith, _STAGES):
                starts.setdefault(stage, time.perf_counter())
    times = [*starts.values(), time.perf_counter()]
    if process.returncode:
        raise SystemExit(f"{' '.join(command)} failed:\n{''.join(lines)}")
    stages = {stage: end - start for stage, start, end in zip(starts, times, times[1:])}
    memory, cpu_seconds = map(max, zip(*samples))
    return Measurement(times[-1] - times[0], memory / 2**30, cpu_seconds, stages)


def _sample(pid: int, samples: list[tuple[int, float]]) -> None:
    parent = psutil.Process(pid)
    while parent.is_running():
        with suppress(psutil.Error):
            family = [parent, *parent.children(recursive=True)]
            memory = sum(member.memory_info().rss for member in family)
            samples.append((memory, sum(parent.cpu_times()[:2])))
        time.sleep(0.2)
