"""A case's growth law, in the internal units and on the calculation sheet."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from weldsim.case.schema.definition import Definition
from weldsim.case.schema.laws import TwoStage, intensity_factor, rate_factor
from weldsim.core.calculation import BS_7910, Calculation
from weldsim.fatigue import laws
from weldsim.fatigue.named_laws import NAMED_LAWS, THRESHOLD

_FORMS = {
    "paris": laws.WALKER,
    "walker": laws.WALKER,
    "forman": laws.FORMAN,
    "closure": laws.CLOSURE,
    "nasgro": laws.NASGRO,
}
_K_UNIT = "MPa√mm"
_RATE_UNIT = "mm/cycle"
_C_UNIT = "mm/cycle, for ΔK in MPa√mm"


def law_of(keys: Mapping[str, Any]) -> laws.Law:
    """Return the law that the keys of a `growth.law` describe, for da/dN in mm/cycle and K in MPa√mm."""
    if keys["kind"] == "two_stage":
        return _two_stage(keys)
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


def _two_stage(keys: Mapping[str, Any]) -> laws.Law:
    """Return a two-stage law: the named one, if there is a name, with each constant that is given in its place."""
    rate = rate_factor(keys.get("rate_unit", _RATE_UNIT))
    k = intensity_factor(keys.get("K_unit", "MPa mm^0.5"))

    def changed(stages: laws.Stages, given: Mapping[str, Any]) -> laws.Stages:
        constants = stages._asdict()
        for coefficient, exponent in (("C_A", "n_A"), ("C_B", "n_B")):
            constants[exponent] = float(given.get(exponent, constants[exponent]))
            if coefficient in given:
                constants[coefficient] = float(given[coefficient] * rate / k ** constants[exponent])
        return laws.Stages(**constants)

    named = NAMED_LAWS[keys["name"]] if "name" in keys else None
    stages = changed(named.stages if named else laws.Stages(), keys)
    high_stages = changed((named and named.high_stages) or stages, keys.get("high", {}))
    threshold = keys.get("threshold", THRESHOLD / k if named else 0) * k
    slope = keys.get("threshold_slope", 0) * k
    law = laws.two_stage(stages, high_stages, float(threshold))
    return law._replace(high_ratio=float(keys["high_ratio"]), blend=float(keys["blend"]), threshold_slope=float(slope))


def work_out_law(sheet: Calculation, case: Definition, open_range: float, ratio: float) -> None:
    """Add to a sheet the constants of `growth.law`, and the rate `da_dN` of one cycle in mm/cycle.

    Args:
        sheet: Gets `ΔK`, `R`, the constants, the threshold `ΔK_th` and `da_dN`.
        case: A case with `[growth]`.
        open_range: The part of the cycle's range of K in which the crack is open, in MPa√mm.
        ratio: The effective load ratio R that the law is given.
    """
    from weldsim.fatigue.rates import each_rate  # slow to load

    assert case.growth is not None
    given = case.growth.law
    law = law_of(given.model_dump(exclude_none=True))
    top = open_range / (1 - max(ratio, 0.0))
    cycle = np.array([[top, ratio * top, 0, 0, 0, top, ratio * top]], float)
    rate = abs(float(each_rate(law, True, cycle)[0][0]))
    sheet.given("ΔK", "Range of K in which the crack is open", open_range, _K_UNIT, "the cycle's K, with K_res")
    sheet.given("R", "Effective load ratio", ratio, "", "the cycle's K")
    formula: str | None
    if isinstance(given, TwoStage):
        formula = _work_out_stages(sheet, given, law, ratio)
        source = f"the law {given.name} of {BS_7910}" if given.name else "growth.law"
    else:
        formula = _work_out_constants(sheet, law)
        source = f'growth.law, of kind "{given.kind}"'
    if not rate:
        sheet.given("da_dN", "Growth rate", 0, _RATE_UNIT, "the cycle does not pass the law's threshold")
    elif formula:
        sheet.derived("da_dN", "Growth rate", formula, _RATE_UNIT, source, solved=rate)
    else:
        sheet.given("da_dN", "Growth rate", rate, _RATE_UNIT, source)


def _work_out_constants(sheet: Calculation, law: laws.Law) -> str | None:
    """Add the constants of a law with one stage, and return the formula of its rate if it has a short one."""
    if law.form != laws.TABLE:
        sheet.given("C", "Coefficient of the growth law", law.coefficient, _C_UNIT, "growth.law.C")
        sheet.given("n", "Exponent of the growth law", law.exponent, "", "growth.law.n")
    source = "growth.law.threshold" if law.threshold else "growth.law has none"
    sheet.given("ΔK_th", "Threshold", law.threshold, _K_UNIT, source)
    if law.toughness < np.inf:
        sheet.given("K_crit", "K_max at which the rate has no bound", law.toughness, _K_UNIT, "growth.law.K_c")
    if law.form == laws.NASGRO:
        sheet.given("n_p", "Exponent p, near the threshold", law.p, "", "growth.law.p")
        sheet.given("n_q", "Exponent q, near K_crit", law.q, "", "growth.law.q")
    if law.form == laws.FORMAN and sheet["ΔK"] < 0.999 * (1 - max(sheet["R"], 0)) * law.toughness:
        return "C * ΔK**n / ((1 - max(R, 0)) * K_crit - ΔK)"
    if law.form != laws.WALKER:
        return None
    if law.gamma == 1:
        return "C * ΔK**n"
    sheet.given("n_γ", "Walker's exponent γ", law.gamma, "", "growth.law.gamma")
    return "C * (ΔK * (1 - max(R, 0))**(n_γ - 1))**n"


def _work_out_stages(sheet: Calculation, given: TwoStage, law: laws.Law, ratio: float) -> str:
    """Add the constants that a two-stage law has at this R, and return the formula of its rate."""
    recalled = f"the law {given.name} of {BS_7910}"
    of_threshold = recalled if given.name else "growth.law has none"
    of_threshold = of_threshold if given.threshold is None else "growth.law.threshold"
    if law.threshold_slope:
        sheet.given("ΔK_th0", "Threshold at a high R", law.threshold, _K_UNIT, of_threshold)
        sheet.given("ΔK_slope", "Its rise as R falls", law.threshold_slope, _K_UNIT, "growth.law.threshold_slope")
        sheet.derived("ΔK_th", "Threshold", f"ΔK_th0 + ΔK_slope * max({law.high_ratio} - max(R, 0), 0)", _K_UNIT)
    else:
        sheet.given("ΔK_th", "Threshold", law.threshold, _K_UNIT, of_threshold)
    low = dict.fromkeys(laws.Stages._fields, recalled) | {key: f"growth.law.{key}" for key in given.constants}
    if law.high_stages == law.stages:
        return _work_out_lines(sheet, law.stages, low)
    high = dict.fromkeys(low, recalled) | {
        key: f"growth.law.high.{key}" for key in (given.high.constants if given.high else ())
    }
    below = f", for R < {law.high_ratio:g}"
    above = f", for R ≥ {law.high_ratio:g}"
    low_share = (law.high_ratio - max(ratio, 0)) / law.blend
    if low_share >= 1:
        return _work_out_lines(sheet, law.stages, low, below)
    if low_share <= 1e-9:
        return _work_out_lines(sheet, law.high_stages, high, above)
    slow = _work_out_lines(sheet, law.stages, low, below)
    fast = _work_out_lines(sheet, law.high_stages, high, above, "_high")
    formula = f"({law.high_ratio} - max(R, 0)) / {law.blend}"
    sheet.derived("n_low", "Weight of the rate for the lower R", formula, "", "growth.law.blend")
    return f"({slow})**n_low * ({fast})**(1 - n_low)"


def _work_out_lines(
    sheet: Calculation, stages: laws.Stages, sources: Mapping[str, str], where: str = "", suffix: str = ""
) -> str:
    """Add one set of constants, and return the formula of its rate. `where` ends a meaning, and `suffix` a symbol."""
    if stages.n_A == stages.n_B:
        sheet.given(f"C{suffix}", f"Coefficient of the growth law{where}", stages.C_B, _C_UNIT, sources["C_B"])
        sheet.given(f"n{suffix}", f"Exponent of the growth law{where}", stages.n_B, "", sources["n_B"])
        return f"C{suffix} * ΔK**n{suffix}"
    for key, value in stages._asdict().items():
        what, unit = ("Coefficient", _C_UNIT) if key[0] == "C" else ("Exponent", "")
        sheet.given(key + suffix, f"{what} of stage {key[-1]}{where}", value, unit, sources[key])
    formula = f"(C_B{suffix} / C_A{suffix})**(1 / (n_A{suffix} - n_B{suffix}))"
    transition = sheet.derived(f"ΔK_AB{suffix}", "Transition from stage A to B", formula, _K_UNIT)
    stage = "A" if sheet["ΔK"] < transition else "B"
    return f"C_{stage}{suffix} * ΔK**n_{stage}{suffix}"
