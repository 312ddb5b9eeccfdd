"""Influence coefficients G of surface flaws in a pipe, interpolated in the files of `tables`.

K = G_n √(πa) for the stress (x/a)^n on the crack's faces, with x from its mouth.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fracture.handbook.embedded import in_infinite_body
from weldsim.fracture.handbook.newman_raju import surface_crack
from weldsim.fracture.handbook.tables import read_grid

LEAST_BORE = 2  # R_i / t
DEEPEST = 0.8  # a / t

A0, A1, A2, B0, B1, A_BENDING, B_BENDING = range(7)  # the files' columns of coefficients
_UNIFORM_OF = [A0, A0, A0, B0, B0, A0, B0]  # the G_0 that each column is divided by
_ANGLES = np.array([0, np.pi / 2])  # the parametric angles of the surface and of the deepest point


@dataclass(frozen=True)
class Influence:
    """The influence coefficients at one point of the front. Each has the shape (sizes,)."""

    uniform: Array  # G_0
    linear: Array  # G_1
    quadratic: Array | None  # G_2
    bending: Array | None  # for a global bending stress of 1 at the mouth's radius, with the flaw at the top

    def in_wall_bending(self, depth: Array) -> Array:
        """Return the coefficient for the stress 1 − 2x/t at each a/t, as the worse sense of that bending has it."""
        return np.abs(self.uniform - 2 * depth * self.linear)


class InfluenceTable:
    """One file's coefficients at one face of one pipe, as smooth functions of a/t and c/a.

    G_0 is interpolated by its logarithm. The others go by their ratios to it, as a self-balanced stress leaves K as a
    small difference between them.
    """

    def __init__(self, name: str, outside: bool, bore: float) -> None:
        """Interpolate the file `name` for the bore or the `outside` of a pipe whose R_i / t is `bore`."""
        from scipy.interpolate import CubicSpline, PchipInterpolator, RectBivariateSpline  # slow to load

        table = read_grid(name, axes=4)[int(outside), ..., 1:]
        bores = table[:, 0, 0, 0]
        aspects = table[0, :, 0, 1]
        depths = table[0, 0, :, 2]
        coefficients = table[..., 3:]
        uniform = np.maximum(coefficients[..., _UNIFORM_OF[: coefficients.shape[-1]]], 1e-9)  # a ring has no B
        smooth = coefficients / uniform
        smooth[..., [A0, B0]] = np.log(uniform[..., [A0, B0]])
        if not outside:  # the table's bending stress is that on the outside
            smooth[..., A_BENDING:] *= (1 + 1 / bores)[:, None, None, None]
        smooth = PchipInterpolator(-(bores**-0.5), smooth)(-(bore**-0.5))
        finite = np.isfinite(aspects)
        self.longest = float(aspects[finite][-1])  # c / a
        self._ellipses: list[Any] = [
            RectBivariateSpline(np.log(aspects[finite]), depths, each) for each in np.moveaxis(smooth[finite], -1, 0)
        ]
        self._ring = None if finite.all() else CubicSpline(depths, smooth[-1])

    def ring(self, depth: Array) -> Influence:
        """Return the coefficients of a full ring at each a/t."""
        assert self._ring is not None
        return _influences(self._ring(depth).T)[1]

    def ellipse(self, depth: Array, aspect: Array) -> tuple[Influence, Influence]:
        """Return the coefficients at the surface and at the deepest point, at each a/t and c/a."""
        tabulated = np.clip(aspect, 1, self.longest)
        smooth = np.array([each.ev(np.log(tabulated), depth) for each in self._ellipses])
        if (aspect > self.longest).any() and self._ring is not None:
            share = np.minimum(self.longest / aspect, 1)
            deepest = [A0, A1, A2, A_BENDING]
            smooth[deepest] = share * smooth[deepest] + (1 - share) * self._ring(depth).T[deepest]
            smooth[B0] += np.log(share) / 2  # at the end of a slender ellipse, K goes as √(a/c)
        if (aspect < 1).any():
            change = _shortened(depth, np.minimum(aspect, 1)) - _shortened(depth, np.ones_like(aspect))
            smooth[[B0, A0, A1, A2]] += change
        return _influences(smooth)


@lru_cache(maxsize=16)
def influence_table(name: str, outside: bool, bore: float) -> InfluenceTable:
    """Return the table of a file, for the bore or the `outside` of a pipe whose R_i / t is `bore`."""
    return InfluenceTable(name, outside, bore)


def _shortened(depth: Array, aspect: Array) -> Array:
    """Return the trends that take a table on from c/a = 1 to shorter flaws, which a pipe's curvature hardly affects.

    They are ln G_0 at the surface and at the deepest point, by Newman and Raju's equations for a plate; and G_1 / G_0
    and G_2 / G_0 at the deepest point, as an embedded ellipse has them.
    """
    in_a_plate, _ = surface_crack(depth[:, None], (depth * aspect)[:, None], 1, np.inf, _ANGLES)
    return np.array([*np.log(in_a_plate).T, *_embedded_ratios()(aspect).T])


@cache
def _embedded_ratios() -> Any:
    """Return G_1 / G_0 and G_2 / G_0 at the tip of an embedded ellipse, as a spline in c/a up to 1."""
    from scipy.interpolate import CubicSpline  # slow to load

    aspects = np.linspace(0.1, 1, 91)
    powers = (np.ones_like, np.positive, np.square)
    uniform, linear, quadratic = (in_infinite_body(each, np.ones_like(aspects), aspects)[0][:, 1] for each in powers)
    return CubicSpline(aspects, np.column_stack([linear / uniform, quadratic / uniform]))


def _influences(smooth: Array) -> tuple[Influence, Influence]:
    """Return the coefficients at the surface and at the deepest point, from the interpolated columns."""
    deepest = np.exp(smooth[A0])
    surface = np.exp(smooth[B0])
    bent = len(smooth) > A_BENDING
    return (
        Influence(surface, surface * smooth[B1], None, surface * smooth[B_BENDING] if bent else None),
        Influence(deepest, deepest * smooth[A1], deepest * smooth[A2], deepest * smooth[A_BENDING] if bent else None),
    )
