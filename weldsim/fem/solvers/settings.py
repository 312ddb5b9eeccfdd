"""What a case may say about the equilibrium solver."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SolverSettings:
    """The case's `solver.method`, and its tolerance on the unbalanced force, as a share of the reference stress."""

    method: str = "auto"
    tolerance: float = 3e-3
    large_deflection: bool = False  # in the steps of a weld
    may_buckle: bool = True  # whether large deflection looks for unstable modes, which needs a factorisation
