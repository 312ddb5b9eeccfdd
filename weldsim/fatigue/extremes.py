"""The extreme loads of a history, against which a crack's strength is judged."""

from dataclasses import dataclass, replace

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fatigue.conditions import Overload
from weldsim.fatigue.driving import Peak, equivalent
from weldsim.fatigue.fad import DESIGN, DesignLoad, Reference
from weldsim.fatigue.k_history import KHistory


@dataclass(frozen=True)
class ExtremeLoad:
    """The highest load, the lowest load, an overload or the design load, at some of a crack's shapes."""

    peak: Peak  # K under this load
    sizes: dict[str, Array]  # a, and for an ellipse c, at each shape, in mm
    factor: Array  # this force over the usual peak force or the design load's, at each shape; negative in reverse
    overload: Overload | None = None
    design: DesignLoad | None = None

    @classmethod
    def of_cycle(cls, k_history: KHistory, angle: float, progress: Array, factor: float = 1) -> "ExtremeLoad":
        """Return `factor` times the usual peak load, which acts at `angle` in degrees, at each `progress` in mm."""
        factors = np.full(len(progress), float(factor))
        return cls(k_history.peak(progress, angle).scaled(factors), k_history.sizes_at(progress), factors)

    @classmethod
    def of_overload(cls, k_history: KHistory, angle: float, progress: Array, overload: Overload) -> "ExtremeLoad":
        """Return the overload as it would be at each `progress` in mm, for the usual load at `angle` in degrees."""
        factors = overload_factor(k_history, angle, progress, overload)
        return cls(
            k_history.peak(progress, overload.angle).scaled(factors), k_history.sizes_at(progress), factors, overload
        )

    @property
    def name(self) -> str:
        """What the summary calls it: "design", "overload" or "fatigue"."""
        if self.design:
            return "design"
        return "overload" if self.overload else "fatigue"

    def reference_stress(self, usual: Reference) -> Array:
        """Return σ_ref in MPa at each shape, given that of the usual peak load.

        It is 0 for a load in reverse that shuts the crack.
        """
        own = self.design or self.overload
        reference = (own and own.reference) or usual
        opens = ((self.peak.k_i > 0) | (self.peak.k_ii != 0)).any(axis=-1)
        return np.abs(self.factor) * reference(self.sizes) * ((self.factor > 0) | opens)


def overload_factor(k_history: KHistory, angle: float, progress: Array | float, overload: Overload) -> Array:
    """Return the overload's force over the usual peak force, at each `progress` in mm.

    It is such that their applied K_eq are in the overload's ratio. The usual load acts at `angle`, in degrees.
    """
    peaks = (k_history.peak(progress, each) for each in (angle, overload.angle))
    usual, turned = (np.asarray(equivalent(peak.k_i, peak.k_ii) @ k_history.gauge) for peak in peaks)
    return overload.ratio * np.divide(usual, turned, out=np.ones_like(usual), where=turned != 0)


def cycle_extremes(k_history: KHistory, angle: float, ratio: float, progress: Array) -> list[ExtremeLoad]:
    """Return the highest load of a history, and the lowest too if that is in reverse.

    Args:
        k_history: The crack's K history.
        angle: Of the load, in degrees.
        ratio: The lowest load over the highest.
        progress: Of each shape at which the loads are wanted, in mm.
    """
    factors = (1, ratio) if ratio < 0 else (1,)
    return [ExtremeLoad.of_cycle(k_history, angle, progress, factor) for factor in factors]


def design_extremes(k_history: KHistory, design: DesignLoad | None, progress: Array) -> list[ExtremeLoad]:
    """Return the design load, if there is one, at each `progress` in mm, and its lowest value if that is in reverse."""
    if design is None:
        return []
    return [replace(load, design=design) for load in cycle_extremes(k_history, DESIGN, design.ratio, progress)]
