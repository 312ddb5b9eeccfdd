"""Fit a growth law to rates, by least squares in ln da/dN."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from weldsim.case.build.laws import law_of
from weldsim.case.schema.laws import intensity_factor, rate_factor
from weldsim.core.arrays import Array
from weldsim.fatigue.laws import Law
from weldsim.fatigue.rates import each_rate
from weldsim.workflows.fitting.bounds import half_widths
from weldsim.workflows.fitting.specimens import FitError

Keys = dict[str, Any]  # as a case's law has them

_CONSTANTS = {
    "paris": ["C", "n"],
    "walker": ["C", "n", "gamma"],
    "forman": ["C", "n", "K_c"],
    "closure": ["C", "n"],
    "nasgro": ["C", "n", "threshold", "p", "q", "K_c", "alpha"],
    "table": [],
}
_LOGARITHMIC = {"C", "K_c"}


@dataclass(frozen=True)
class Rates:
    """Measured growth rates, in mm/cycle, each with the cycle that drove it."""

    cycles: Array  # their SIFs in MPa√mm, as the laws take them: (points, 5)
    rates: Array
    groups: Array  # for the jackknife
    by_ratio: bool  # whether K_res changes the R that the law is given

    def driving(self) -> tuple[Array, Array]:
        """Return the open part of each cycle's range of K, in MPa√mm, and its stress ratio R."""
        return each_rate(Law(1.0, 1.0), self.by_ratio, self.cycles)


@dataclass(frozen=True)
class FittedLaw:
    """A growth law's keys, with the confidence bounds of those that were fitted."""

    keys: Keys
    bounds: dict[str, Any]  # the lower and the upper, of each constant that was fitted
    warnings: list[str]

    def faster(self, factor: float) -> "FittedLaw":
        """Return the law with every rate times `factor`. One whose C was given is unchanged."""
        keys = dict(self.keys)
        bounds = dict(self.bounds)
        if "C" in bounds:
            keys["C"] = factor * keys["C"]
            bounds["C"] = [factor * bound for bound in bounds["C"]]
        elif table := keys.get("table"):
            keys["table"] = table | {"rates": [factor * rate for rate in table["rates"]]}
        return FittedLaw(keys, bounds, self.warnings)


def fit_law(given: Keys, data: Rates, confidence: float) -> FittedLaw:
    """Fit the constants that `given` lacks to the rates, with their bounds at a `confidence` such as 0.95.

    It raises a FitError if the rates cannot settle them.
    """
    free = _free(given)
    k_unit = intensity_factor(given["K_unit"])
    if data.driving()[0].min() <= 0:
        raise FitError(
            "fit.tests", "have growth where the residual stress holds the crack shut; check the load and the stress"
        )
    if given["kind"] == "table":
        return _table(given, data, confidence)
    from scipy.optimize import least_squares  # slow to load

    if len(data.rates) < 2 * len(free) + 2:
        raise FitError("fit.tests", f"give {len(data.rates)} rates, too few for {len(free)} constants; add more points")
    ranges = _ranges(data, k_unit)
    low, first, high = np.array([ranges[name] for name in free]).reshape(-1, 3).T

    def constants(vector: Array) -> Keys:
        return {name: float(np.exp(x) if name in _LOGARITHMIC else x) for name, x in zip(free, vector, strict=True)}

    def misfits(vector: Array, used: Any = slice(None)) -> Array:
        rates = each_rate(law_of(given | constants(vector)), data.by_ratio, data.cycles[used])[0]
        return np.log(np.maximum(rates, 1e-300) / data.rates[used])

    def solved(start: Array, used: Any = slice(None)) -> Any:
        return least_squares(misfits, start, "3-point", (low, high), x_scale="jac", args=(used,), max_nfev=300)

    if (lost := misfits(first) < -600).any():
        raise FitError(
            "fit.law", f"has no growth, or a broken crack, at {lost.sum()} measured points; check the constants given"
        )
    if not free:
        return FittedLaw(given, {}, [])
    if free[0] == "C":
        first[0] -= misfits(first).mean()
    best = solved(first)
    _require_distinct(free, best.jac)
    widths = half_widths(lambda used: solved(best.x, used).x, data.groups, confidence)
    lower, upper = (constants(np.clip(best.x + sign * widths, low, high)) for sign in (-1, 1))
    pinned = np.minimum(best.x - low, high - best.x) < 1e-4 * (high - low)
    warnings = [
        f"The tests do not settle {name}, which ends at the limit of its range. Give it, or choose a simpler law."
        for name in np.array(free)[pinned]
    ]
    return FittedLaw(
        given | constants(best.x),
        {name: [lower[name], upper[name]] for name in np.array(free)[~pinned].tolist()},
        warnings,
    )


def _free(given: Keys) -> list[str]:
    """Return the names of the constants to fit, and refuse any key that the law does not have."""
    names = list(_CONSTANTS[kind := given["kind"]])
    if kind == "closure":
        if "stress_ratio" in given or "alpha" in given:
            names.append("alpha")
        else:
            names.append("opening" if "opening" in given else "K_op")
    if "alpha" in names and "stress_ratio" not in given:
        raise FitError(
            "fit.law.stress_ratio", "is missing, and is not fitted; give the peak stress over the flow stress"
        )
    known = {"kind", "rate_unit", "K_unit", "threshold", *names}
    if "alpha" in names:
        known.add("stress_ratio")
    if extra := [name for name in given if name not in known]:
        raise FitError(f"fit.law.{extra[0]}", f"is not a constant of this {kind} law; delete it")
    return [name for name in names if name not in given]


def _ranges(data: Rates, k_unit: float) -> dict[str, tuple[float, float, float]]:
    """Return the lowest, the first and the highest value to try for each constant. C and K_c are logarithms."""
    open_range, ratio = data.driving()
    top = open_range / (1 - ratio.clip(0)) / k_unit
    least = (top * (1 - ratio)).min()
    most = max(top.max(), (data.cycles[:, 0] + data.cycles[:, 4]).max() / k_unit)
    return {
        "C": (-200, -20, 50),
        "n": (0.1, 3, 20),
        "gamma": (0, 0.5, 1),
        "K_c": (np.log(1.001 * most), np.log(1.5 * most), np.log(30 * most)),
        "K_op": (0, 0.3 * top.min(), 0.999 * top.min()),
        "threshold": (0, 0.6 * least, 0.999 * least),
        "p": (0, 0.5, 10),
        "q": (0, 0.5, 10),
        "alpha": (1, 2, 3),
    }


def _require_distinct(free: list[str], jacobian: Array) -> None:
    """Refuse a constant that changes the rates only in ways that those before it can."""
    columns = jacobian / np.maximum(np.linalg.norm(jacobian, axis=0), 1e-300)
    for name, alone in zip(free, np.abs(np.diag(np.linalg.qr(columns, mode="r"))), strict=True):
        if alone < 1e-6:
            more = "another R" if name in ("gamma", "alpha", "K_op") else "other K"
            raise FitError(f"fit.law.{name}", f"is not settled by these tests; give it, or add tests at {more}")


def _table(given: Keys, data: Rates, confidence: float) -> FittedLaw:
    """Fit a tabulated law: at each R a broken line in the logarithms, read at the rates that every R reaches."""
    open_range, ratio = data.driving()
    x = np.log(open_range * (1 - ratio.clip(max=0)))
    y = np.log(data.rates)
    ratios = np.unique(ratio.round(3))
    columns = [ratio.round(3) == each for each in ratios]
    if min(column.sum() for column in columns) < 10:
        fix = 'add points; with a residual stress, set growth.residual_by = "range" or fit another law'
        raise FitError("fit.law.kind", f"a table needs 10 rates at each R; {fix}")
    knots = [np.quantile(x[column], np.linspace(0, 1, np.clip(column.sum() // 25, 1, 6) + 1)) for column in columns]

    def lines(used: Array) -> list[Array]:
        return [
            np.linalg.lstsq(np.column_stack([np.interp(x[rows], at, hat) for hat in np.eye(len(at))]), y[rows])[0]
            for at, rows in zip(knots, columns & used, strict=True)
        ]

    whole = lines(np.ones(len(x), bool))
    first = max(line[0] for line in whole)
    last = min(line[-1] for line in whole)
    if first >= last or any((np.diff(line) <= 0).any() for line in whole):
        raise FitError(
            "fit.law.kind", "a table needs rates that rise with ΔK, and overlap from R to R; fit another law"
        )
    levels = np.unique(np.concatenate(whole).clip(first, last).round(3))

    def ranges(used: Array) -> Array:
        return np.column_stack([_continued(levels, line, at) for line, at in zip(lines(used), knots, strict=True)])

    middle = ranges(np.ones(len(x), bool))
    widths = half_widths(ranges, data.groups, confidence)
    lower, best, upper = (
        (np.exp(middle + sign * widths) / intensity_factor(given["K_unit"])).tolist() for sign in (-1, 0, 1)
    )
    table = {
        "ratios": (ratios + 0).tolist(),
        "rates": (np.exp(levels) / rate_factor(given["rate_unit"])).tolist(),
        "delta_K": best,
    }
    return FittedLaw(given | {"table": table}, {"delta_K": [lower, upper]}, [])


def _continued(at: Array, x: Array, y: Array) -> Array:
    """Return y at the points `at` by linear interpolation, continued beyond both ends."""
    piece = np.searchsorted(x[1:-1], at)
    return y[piece] + (at - x[piece]) * np.diff(y)[piece] / np.diff(x)[piece]
