"""Time a command in a process of its own, and print the figures.

Nothing heavy is imported here or by the rows of run.py, because a child's peak memory starts at its
parent's.
"""

import os
import platform
import subprocess
import sys
import time
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

GIGABYTE = 1e9


@dataclass(frozen=True)
class Measure:
    """Wall time, CPU time and peak resident bytes. Windows gives NaN for the last two."""

    seconds: float
    processor: float
    peak: float
    output: str


def python(*arguments: object, folder: Path | None = None) -> Measure:
    """Run Python to its end. A failure ends the benchmarks, with what it printed."""
    command = [sys.executable, *map(str, arguments)]
    started, processor, peak = time.perf_counter(), float("nan"), float("nan")
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=folder) as process:
        output = process.stdout.read().decode(errors="replace")
        if hasattr(os, "wait4"):
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            processor = usage.ru_utime + usage.ru_stime
            peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    if process.returncode:
        raise SystemExit(f"{output}\nFailed with status {process.returncode}: {' '.join(command)}")
    return Measure(time.perf_counter() - started, processor, peak, output)


def irio(*arguments: object) -> Measure:
    return python("-m", "flows", *arguments)


def median(measures: list[Measure]) -> Measure:
    """The run of middling wall time; of an even number, the slower."""
    return sorted(measures, key=lambda measure: measure.seconds)[len(measures) // 2]


def show(name: str, measure: Measure) -> None:
    figures = f"{measure.seconds:8.2f} s{measure.processor:8.2f} s of CPU"
    print(f"  {name:<44}{figures}{measure.peak / GIGABYTE:7.2f} GB")


def judge(name: str, found: float, most: float) -> None:
    """Set a figure against the most that it may be."""
    verdict = "met" if found <= most else "MISSED" if found > most else "not measured"
    print(f"  {name:<44}{found:8.2f}   at most {most:.3g}: {verdict}")


def hardware() -> str:
    """The machine, the libraries that set the pace, and how busy the machine is."""
    chip, described = platform.processor() or platform.machine(), Path("/proc/cpuinfo")
    if described.exists():
        lines = described.read_text(encoding="utf-8").splitlines()
        chip = next((line.split(": ")[-1] for line in lines if line.startswith("model name")), chip)
    machine = f"{platform.system()}, {os.cpu_count()} cores of {chip}"
    if hasattr(os, "sysconf"):
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / GIGABYTE
        machine += f", {memory:.0f} GB; load before the start {os.getloadavg()[0]:.1f}"
    libraries = ", ".join(f"{n} {version(n)}" for n in ("duckdb", "numpy", "pandas", "pyarrow"))
    return f"{machine}\nPython {platform.python_version()}, {libraries}"
