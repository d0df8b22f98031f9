"""What the benchmarks share for printing."""

import os
import platform
import re
import textwrap
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(str, row)) + " |")
    print()


def prose(text: str) -> None:
    """Paragraphs, headings and items of a list, each wrapped anew now that its figures are filled in."""
    for block in text.strip().split("\n\n"):
        for item in re.split(r"\n(?=- )", block):
            indent = "  " * item.startswith("- ")
            words = " ".join(item.split()).replace(" %", "\0%")  # no line begins with a per cent sign
            print(textwrap.fill(words, 120, subsequent_indent=indent, break_on_hyphens=False).replace("\0", " "))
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
