"""A case's growth law, in the internal units."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from weldsim.case.schema.laws import intensity_factor, rate_factor
from weldsim.fatigue import laws

_FORMS = {
    "paris": laws.WALKER,
    "walker": laws.WALKER,
    "forman": laws.FORMAN,
    "closure": laws.CLOSURE,
    "nasgro": laws.NASGRO,
}


def law_of(keys: Mapping[str, Any]) -> laws.Law:
    """Return the law that the keys of a `growth.law` describe, for da/dN in mm/cycle and K in MPa√mm."""
    rate = rate_factor(keys["rate_unit"])
    k = intensity_factor(keys["K_unit"])
    threshold = keys.get("threshold", 0) * k
    if table := keys.get("table"):
        ratios, rates, ranges = (np.array(table[name], float) for name in ("ratios", "rates", "delta_K"))
        return laws.tabulated(ratios, rates * rate, ranges * k, threshold)
    form = _FORMS[keys["kind"]]
    exponent = float(keys["n"])
    opening = float(keys.get("opening", 0)), 0.0, 0.0, 0.0
    power_of_k = exponent - 1 if form == laws.FORMAN else exponent  # Forman's law divides by a K
    return laws.Law(
        float(keys["C"] * rate / k**power_of_k),
        exponent,
        form,
        float(threshold),
        float(keys.get("K_c", np.inf) * k),
        gamma=float(keys.get("gamma", 1)),
        p=float(keys.get("p", 0)),
        q=float(keys.get("q", 0)),
        opening=laws.newman_opening(keys["alpha"], keys["stress_ratio"]) if "alpha" in keys else opening,
        least_opening=float(keys.get("K_op", 0) * k),
    )
