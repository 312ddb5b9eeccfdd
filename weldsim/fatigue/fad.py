"""The failure assessment diagram (FAD) of BS 7910's Option 1, with the residual stress as a secondary load.

The line is as others have transcribed the standard. ρ is from the JCSS Probabilistic Model Code, part 3, on fatigue.
The relaxation of an as-welded residual stress is recalled, and unverified.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fatigue.driving import Peak, equivalent

Reference = Callable[[Mapping[str, Array]], Array]
"""The reference stress at peak load, in MPa, from the crack's sizes."""

MOST_SECONDARY = 4  # χ, beyond which ρ is out of its range

DESIGN = 1000.0
"""The key of the design load, among those of the other loads, which are their angles in degrees."""

_TRIALS = 12  # of L_r, over the range in which K_r may fall as the load rises


@dataclass(frozen=True)
class DesignLoad:
    """The load that a flaw must bear once, apart from the fatigue load. Its K is in a K history, under DESIGN."""

    reference: Reference
    ratio: float  # its lowest value over its highest


@dataclass(frozen=True)
class Point:
    """Assessment points under one load, with the partial factors. All but L_r have the shape (shapes, points)."""

    load_ratio: Array  # L_r, of shape (shapes,)
    peak: Peak  # K under the factored load, with K_res as that load relaxes it
    secondary: Array  # χ
    correction: Array  # ρ
    fracture_ratio: Array  # K_r


@dataclass(frozen=True)
class FailureAssessmentDiagram:
    """The FAD of one metal, with the reference stress of the cracked part and the partial safety factors."""

    toughness: float  # K_mat over its partial factor, MPa√mm
    yield_strength: float  # MPa
    tensile_strength: float  # MPa
    modulus: float  # E, MPa
    plateau: bool  # whether the metal has Lüders strain
    reference: Reference  # under the peak of the fatigue load
    design: DesignLoad | None = None
    load_factor: float = 1  # on every applied load
    yield_factor: float = 1  # which divides the yield strength in L_r
    relaxation: float | None = None  # K_res is multiplied by this less σ_ref / σ_f, where that is under 1
    given_cut_off: float | None = None

    @property
    def cut_off(self) -> float:
        """The cut-off L_r,max, which by default is the flow stress over the yield strength."""
        return self.given_cut_off or self._flow_ratio

    @property
    def _flow_ratio(self) -> float:
        """The flow stress σ_f, which is the mean of the yield and tensile strengths, over the yield strength."""
        return (self.yield_strength + self.tensile_strength) / (2 * self.yield_strength)

    def line(self, load_ratio: Array) -> Array:
        """Return the assessment line f(L_r): the largest K_r at each L_r, which is 0 from the cut-off on."""
        strength = self.yield_strength
        within = np.minimum(load_ratio, 1)
        height = (1 + within**2 / 2) ** -0.5
        if self.plateau:
            strain = 1 + self.modulus * 0.0375 * max(1 - strength / 1000, 0) / strength
            height = np.where(load_ratio < 1, height, (strain + 0.5 / strain) ** -0.5)
        else:
            height = height * (0.3 + 0.7 * np.exp(-min(0.001 * self.modulus / strength, 0.6) * within**6))
        hardening = max(0.3 * (1 - strength / self.tensile_strength), 1e-9)
        height = height * np.maximum(load_ratio, 1) ** ((hardening - 1) / (2 * hardening))
        return np.where(load_ratio >= self.cut_off, 0, height)

    def load_ratio(self, reference_stress: Array) -> Array:
        """Return L_r of a reference stress in MPa, with the partial factors."""
        return self.load_factor * self.yield_factor * reference_stress / self.yield_strength

    def retained(self, load_ratio: Array) -> Array:
        """Return the share of the residual stress that is left at each L_r."""
        if self.relaxation is None:
            return np.ones_like(load_ratio)
        return np.clip(self.relaxation - load_ratio / (self.yield_factor * self._flow_ratio), 0, 1)

    def point(self, peak: Peak, reference_stress: Array) -> Point:
        """Return the assessment points of a load, from its K and its reference stress before any partial factor.

        K_r = K / K_mat + ρ, and ρ follows from χ = K_res L_r / K_applied. A compressive K_res counts as 0 in χ.
        """
        load_ratio = self.load_ratio(reference_stress)
        if self.load_factor != 1:
            peak = peak.scaled(self.load_factor)
        if self.relaxation is not None:
            share = self.retained(load_ratio)[..., None]
            peak = replace(peak, **{key: share * getattr(peak, key) for key in ("k_res", "contact_res", "reverse_res")})
        primary = np.maximum(equivalent(np.abs(peak.k_i), peak.k_ii), 1e-300)
        secondary = np.maximum(peak.k_res, 0) * load_ratio[..., None] / primary
        chi = np.minimum(secondary, 5.2)  # where the polynomial levels off, at 0.25
        rho = (0.1 * chi**0.714 - 0.007 * chi**2 + 3e-5 * chi**5) * np.clip(4 * (1.05 - load_ratio[..., None]), 0, 1)
        return Point(load_ratio, peak, secondary, rho, peak.equivalent / self.toughness + rho)

    @property
    def trials(self) -> Array:
        """The L_r, rising, at which a flaw may be outside the line although it is inside under a higher load.

        K_r may fall as the load rises, where that relaxes the residual stress or ρ fades.
        """
        corners = [0.8, 1]
        if self.relaxation is not None:
            corners.append(max((self.relaxation - 1) * self.yield_factor * self._flow_ratio, 0.05))
        trials = np.union1d(corners, np.linspace(min(corners), self.cut_off, _TRIALS))
        return trials[trials < self.cut_off]
