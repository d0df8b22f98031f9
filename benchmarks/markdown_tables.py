"""What the benchmarks share for printing."""

import os
import platform
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(str, row)) + " |")
    print()


def machine(*packages: str) -> str:
    from llvmlite.binding import get_host_cpu_name

    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":")[1].strip() for line in lines if "model name" in line]
    software = ", ".join(f"{name} {version(name)}" for name in ("numba", *packages))
    processor = names[0] if names else platform.processor()
    hardware = f"{processor} ({get_host_cpu_name()}), {os.cpu_count()} cores"
    return f"{hardware}; Python {platform.python_version()}, {software}"
