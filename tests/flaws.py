"""Flaws in steel that the tests of the assessment share, and their assessment by hand."""

import numpy as np

import weldsim

STEEL = {"youngs_modulus": 207e3, "poisson_ratio": 0.3, "yield_strength": 355, "tensile_strength": 490}
PARIS = {"kind": "paris", "C": 5.21e-13, "n": 3, "rate_unit": "mm/cycle", "K_unit": "N/mm^1.5"}
PLATE = {"kind": "plate", "size": [400, 900, 20]}
PIPE = {"kind": "pipe", "diameter": 323.9, "thickness": 15.9, "length": 1200}
SURFACE = {"kind": "surface", "at": [200, 0, 20], "a": 3, "c": 9, "solution": "handbook"}


def through_flaw(assessment=(), **sections):
    """A centre crack in an as-welded plate. Keys and sections that are given as None are left out."""
    given = {"toughness": 140, "design_load": {"stress": 200}} | dict(assessment)
    case = {
        "format": 1,
        "geometry": {"kind": "plate", "size": [200, 600, 20]},
        "material": STEEL,
        "residual": {"condition": "as_welded"},
        "crack": {"kind": "centre", "a": 10, "solution": "handbook"},
        "load": {"stress": 80, "ratio": 0.1},
        "assessment": {key: value for key, value in given.items() if value is not None},
    }
    return {key: value for key, value in (case | sections).items() if value is not None}


def surface_flaw(assessment=(), **sections):
    return through_flaw({"toughness": 90} | dict(assessment), **{"geometry": PLATE, "crack": SURFACE} | sections)


def summary_of(case, **overrides):
    settings = {key.replace("__", "."): value for key, value in overrides.items()}
    return weldsim.solve(weldsim.load_case(case, settings)).summary


def option_1(load_ratio):
    """The FAD's line of STEEL, with no plateau."""
    within = min(load_ratio, 1)
    height = (0.3 + 0.7 * np.exp(-207 / 355 * within**6)) / np.sqrt(1 + within**2 / 2)
    hardening = 0.3 * (1 - 355 / 490)
    return height * max(load_ratio, 1) ** ((hardening - 1) / (2 * hardening)) * (load_ratio < 422.5 / 355)


def by_hand(a=10, stress=200, toughness=140, residual=355, relaxes=True, yield_factor=1):
    """L_r and K_r of `through_flaw`, with Feddersen's K."""
    unit = np.sqrt(np.pi * a / 1000 / np.cos(np.pi * a / 200))
    reference = stress / (1 - a / 100)
    load_ratio = yield_factor * reference / 355
    residual *= min(1, 1.4 - reference / 422.5) if relaxes else 1
    chi = residual / stress * load_ratio
    rho = (0.1 * chi**0.714 - 0.007 * chi**2 + 3e-5 * chi**5) * np.clip(4 * (1.05 - load_ratio), 0, 1)
    return load_ratio, (stress + residual) * unit / toughness + rho


def margin(**keys):
    load_ratio, fracture_ratio = by_hand(**keys)
    return option_1(load_ratio) - fracture_ratio
