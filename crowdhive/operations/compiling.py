"""Compiles a study's kernels before its workers need them, on several cores."""

from collections.abc import Sequence

from optimizer.evaluation.workers import Workers
from problems.kinds import kind_of
from problems.study.study import Study
from simcore.runtime.compiling import on_first_compile


def compile_kernels(study: Study, workers: Workers, later: Sequence[Study] = ()) -> None:
    """If the study's step loop has to be compiled, spare cores meanwhile take its behaviours and `later` studies."""
    kind = kind_of(study)

    def share_out() -> None:
        for task in (*(kind_of(each).compile for each in later), kind.compile_behaviours):
            workers.run_in_background(task)

    with on_first_compile(share_out):
        kind.compile()
