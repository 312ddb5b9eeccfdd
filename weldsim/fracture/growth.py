"""Follow a crack step by step, turning it as K says."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from weldsim.errors import SolveError
from weldsim.fracture.analysis import solve_crack
from weldsim.fracture.direction import kink_angle
from weldsim.fracture.study import CrackStudy
from weldsim.fracture.transfer import StressField
from weldsim.meshing.polyline import Polyline
from weldsim.parallel import MPI
from weldsim.progress import Progress, log
from weldsim.results.records import CrackSolution


class CrackGrowth:
    """Iterating is collective. Rank 0 alone needs the residual field, and gets the first solution's fields."""

    def __init__(self, comm: MPI.Comm, study: CrackStudy, residual: StressField | None) -> None:
        self._comm, self._study, self._residual = comm, study, residual
        self.stopped_by, self.failure = "length", ""

    def __iter__(self) -> Iterator[CrackSolution]:
        study, path, progress = self._study, Polyline.along_x(self._study.start), Progress("crack")
        solution = self._solve(path, with_fields=True)
        log.info(f"Crack: {solution.unknowns:,} unknowns")
        yield solution
        while not study.is_at_end(path):
            if solution.a > study.start and (study.reaches_edge(path) or self._breaks(solution)):
                self.stopped_by = "edge"  # a life that the toughness ends does not get this far
                return
            path = study.advanced(path, solution.turn)
            try:
                solution = self._solve(path)
            except SolveError as error:
                if solution.a == study.start:
                    raise
                self.stopped_by, self.failure = "failure", f"at a = {path.length:.4g} mm, {error}"
                return
            progress.update((solution.a - study.start) / (study.end - study.start), f"a = {solution.a:.4g} mm")
            yield solution

    def _solve(self, path: Polyline, with_fields: bool = False) -> CrackSolution:
        study = self._study
        solution = solve_crack(self._comm, study, path, self._residual, with_fields)
        # The residual K_II counts here. Left out, it could never be steered away, and the path would zigzag.
        opening, sliding = solution.in_plane.sum(axis=0)
        kink = kink_angle(study.rule, opening, sliding, study.elasticity.poisson_ratio)
        return replace(solution, kink=kink, turn=kink * study.turns)

    def _breaks(self, solution: CrackSolution) -> bool:
        """With and without the residual stress, so that both lives are known."""
        peak = solution.peak(turned=True)
        return bool(
            min(peak.equivalent, replace(peak, residual=np.zeros(())).equivalent) > 1.01 * self._study.toughness
        )
