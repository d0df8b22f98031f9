"""Count the arithmetic in the machine code of the hot loops, on x86. Prints JSON.

python benchmarks/assembly.py [PROCESSOR]
"""

import json
import os
import re
import sys
import tempfile
from typing import Any

_ARITHMETIC = re.compile(r"^\tv?(?:add|sub|mul|div|sqrt|min|max)([ps])[sd]\t.*%([xyz])mm\d+", re.MULTILINE)
_LANES = {"x": 4, "y": 8, "z": 16}  # of float32


def tally(assembly: str) -> dict[str, int]:
    found = _ARITHMETIC.findall(assembly)
    lanes = [_LANES[register] for packing, register in found if packing == "p"]
    return {
        "vector": len(lanes),
        "scalar": len(found) - len(lanes),
        "widest": max(lanes, default=1),
        "sums": sum(lanes),
    }


def assembly_of(stage: Any) -> str:
    """Of a stage and all that it calls. It has machine code only within a kernel, so it is compiled as one."""
    from simcore.runtime.compiling import kernel

    alone = kernel(stage.py_func)
    alone.targetoptions["no_cpython_wrapper"] = True
    alone.compile(signature := stage.signatures[0])
    return alone.inspect_asm(signature)


def hot_loops() -> dict[str, dict[str, int]]:
    from problems.evacuation.kind import compile_model
    from simcore.evacuation import force_loops, step
    from simcore.evacuation.neighbours import lists as neighbours

    compile_model()
    stages = {
        "Forces between people": force_loops.sum_pair_forces,
        "Forces from walls": force_loops._apply_wall_batch,
        "Listing neighbours": neighbours.list_pairs,
        "A whole step": step._step,
    }
    return {name: tally(assembly_of(stage)) for name, stage in stages.items()}


if __name__ == "__main__":
    if sys.argv[1:]:  # numba keeps this machine's features unless they are cleared too
        os.environ |= {"NUMBA_CPU_NAME": sys.argv[1], "NUMBA_CPU_FEATURES": ""}
    with tempfile.TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"]:  # code loaded from disk cannot be inspected
        print(json.dumps(hot_loops()))
