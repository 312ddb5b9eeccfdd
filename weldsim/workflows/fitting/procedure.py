"""Fit a growth law and its retardation to tests. docs/guides/fitting.md lists the result's public keys."""

from collections.abc import Mapping
from functools import cache
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from weldsim.case.build.laws import law_of
from weldsim.case.inputs import input_files
from weldsim.case.loader import Case, load_case
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.fitting import Fit
from weldsim.core.arrays import ROOT_METRE
from weldsim.core.errors import CaseError
from weldsim.core.files import require_free, require_unread
from weldsim.fatigue.driving import Peak
from weldsim.fatigue.laws import Law
from weldsim.fatigue.rates import each_rate
from weldsim.workflows.fitting.bounds import ENOUGH_RECORDS, groups_of
from weldsim.workflows.fitting.exponents import exponent_table
from weldsim.workflows.fitting.law import Rates, fit_law
from weldsim.workflows.fitting.output import FILES, table_title, write_fit
from weldsim.workflows.fitting.overloads import OverloadTests
from weldsim.workflows.fitting.reduction import METHODS
from weldsim.workflows.fitting.specimens import FitError, Specimen, specimens_of


def fit(
    case: Case | str | PathLike[str] | Mapping[str, Any],
    output: str | PathLike[str] | None = None,
    *,
    force: bool = False,
) -> dict[str, Any]:
    """Fit a crack growth law and Wheeler's retardation to the tests in a case's `[fit]`.

    It is not collective: it runs on the calling process alone.

    Args:
        case: A `Case`, or the path or the mapping that `load_case` takes.
        output: A folder for fit.toml, fit.json and rates.csv, which is made if need be. By default nothing is written.
        force: Whether to replace those files if they exist.

    Returns:
        What fit.json holds. "growth" has the fitted `law` and `retardation`, and goes straight into a case. "bounds"
        has the confidence bounds of the law's constants, "rates" each record's da/dN in mm/cycle against ΔK in MPa√m,
        and "warnings" sentences. Which other keys there are depends on the tests: see docs/guides/fitting.md.

    Raises:
        CaseError: The case or a record is refused, the tests do not settle a constant, a meshed crack cannot be
            followed over a record, the files exist and `force` is not set, or the folder cannot be written to.
        SolveError: A given residual stress could not be brought into balance.
    """
    checked = case if isinstance(case, Case) else load_case(case)
    if output is not None:
        require_unread([Path(output) / name for name in FILES], input_files(checked))
        require_free(Path(output), FILES, force)
    try:
        if not (asked := checked._definition.fit):
            raise FitError("fit", "is missing; add it with its tests, or name a file of records after the case")
        found = _fitted(checked._definition, asked)
    except FitError as error:
        raise CaseError(": ".join([checked._source, *error.args])) from None
    accounts = checked._accounts
    found["warnings"] = [*accounts.warnings(), *found["warnings"]]
    found |= {"notes": accounts.notes(), "files": accounts.summary()}
    if output is not None:
        write_fit(found, Path(output))
    return found


def _fitted(case: Definition, asked: Fit) -> dict[str, Any]:
    """Return the result of `fit`: the law from the tests with no overload, and the retardation from the others."""
    has_strength = case.material.yield_strength and case.in_service("yield_strength")
    if any(test.overload for test in asked.tests) and not has_strength:
        raise FitError("material.yield_strength", "is missing, and the overload's plastic zone needs it; add it")
    if all(test.overload for test in asked.tests) and (asked.law or not case.growth):
        raise FitError("fit.tests", "all have overloads; add a test with none, or give growth.law in place of fit.law")
    specimens, warnings = specimens_of(case, asked)
    by_ratio = not case.growth or case.growth.residual_by == "ratio"
    plain = [each for each in specimens if not each.overload]
    overloaded = [each for each in specimens if each.overload]
    rates = [_rates(each, asked.method) for each in specimens]
    found: dict[str, Any] = {"growth": {}, "method": asked.method, "confidence": asked.confidence, "warnings": warnings}
    if plain:
        _law(
            found,
            asked,
            plain,
            [rate for rate, each in zip(rates, specimens, strict=True) if not each.overload],
            by_ratio,
        )
        law = law_of(found["growth"]["law"])
    else:
        assert case.growth is not None
        law = law_of(case.growth.law.model_dump(exclude_none=True))
    if overloaded:
        _retardation(found, asked, overloaded, law, by_ratio, case.in_service("yield_strength"))
    if not by_ratio:
        found["growth"] = {"residual_by": "range"} | found["growth"]
    return found | {"rates": rates}


def _retardation(
    found: dict[str, Any], asked: Fit, specimens: list[Specimen], law: Law, by_ratio: bool, strength: float
) -> None:
    """Add the model that every overload test gives together, and the tables of m* by face, without and with K_res."""

    @cache
    def tests(with_residual: bool) -> OverloadTests:
        return OverloadTests(specimens, law, by_ratio, with_residual, strength)

    faces = list(dict.fromkeys(each.face for each in specimens))
    found["growth"]["retardation"], found["overloads"] = tests(asked.with_residual).calibrate(faces)
    found["warnings"] += [
        f"Apart from its delay, the record {test['record']} is {test['life_ratio']:.2g} times as fast as the law."
        for test in found["overloads"]
        if not 2 / 3 < test["life_ratio"] < 1.5
    ]
    found["exponents"] = []
    has_residual = any(each.has_residual for each in specimens)
    for with_residual, face in product((False, True) if has_residual else (asked.with_residual,), faces):
        try:
            found["exponents"].append({"face": face} | exponent_table(*tests(with_residual).calibrate([face])))
        except FitError as error:  # the constants that were asked for stand without it
            found["warnings"].append(
                f"There is no table of {table_title(face, with_residual)}: {': '.join(error.args)}."
            )


def _rates(specimen: Specimen, method: str) -> dict[str, Any]:
    """Return a specimen's growth rates, in mm/cycle, with the applied and the effective ΔK, in MPa√m."""
    try:
        a, rates = METHODS[method](specimen.record.a, specimen.record.cycles)
    except ValueError as error:
        raise specimen.refusal(error) from None
    if not specimen.overload and (rates <= 0).any():
        raise specimen.refusal(f'has no growth at a = {a[rates <= 0][0]:.4g} mm by the method "{method}"; use "secant"')
    a = a.clip(specimen.record.a.min(), specimen.record.a.max())
    study = specimen.study
    peak = study.peak(a, a, study.angles[0])
    applied = Peak(np.abs(peak.k_i), peak.k_ii, 0 * peak.k_res).equivalent * (1 - study.ratio)
    columns = {
        "a_mm": a,
        "rate_mm": rates,
        "delta_K": applied / ROOT_METRE,
        "delta_K_eff": peak.effective_range(study.ratio) / ROOT_METRE,
    }
    return {"record": specimen.record.name, "face": specimen.face, "ratio": study.ratio} | {
        name: each.ravel().tolist() for name, each in columns.items()
    }


def _law(
    found: dict[str, Any], asked: Fit, specimens: list[Specimen], rates: list[dict[str, Any]], by_ratio: bool
) -> None:
    """Add the fitted law to `found`, with its bounds, its scatter and its warnings."""
    cycles = [each.cycles_at(np.array(rate["a_mm"])) for each, rate in zip(specimens, rates, strict=True)]
    records = np.repeat(np.arange(len(cycles)), list(map(len, cycles)))
    data = Rates(np.vstack(cycles), np.concatenate([rate["rate_mm"] for rate in rates]), groups_of(records), by_ratio)
    fitted = fit_law(asked.law_keys, data, asked.confidence)
    law = law_of(fitted.keys)
    ratios = []
    for specimen in specimens:
        a = np.geomspace(specimen.record.a[0], specimen.record.a[-1], 2001)
        slowness = 1 / np.maximum(np.abs(each_rate(law, by_ratio, specimen.cycles_at((a[1:] + a[:-1]) / 2))[0]), 1e-30)
        ratios.append(np.diff(a) @ slowness / np.ptp(specimen.record.cycles))
    found["life_ratio"] = float(np.exp(np.log(ratios).mean()))
    # Least squares gives the median rate, whereas a life is a sum of 1 / rate, in which the slow stretches weigh more.
    fitted = fitted.faster(found["life_ratio"])
    found["growth"]["law"] = fitted.keys
    found["bounds"] = fitted.bounds
    found["C_cov"] = (
        float(np.sqrt(np.expm1(np.log(ratios).var(ddof=1).clip(max=50)))) if len(ratios) >= ENOUGH_RECORDS else None
    )
    found["delta_K_eff_range"] = [pick(pick(rate["delta_K_eff"]) for rate in rates) for pick in (min, max)]
    found["warnings"] += fitted.warnings
    if len(specimens) < ENOUGH_RECORDS:
        found["warnings"].append(
            f"With under {ENOUGH_RECORDS} records, the bounds leave out the scatter between specimens."
        )
    if abs(np.log(found["life_ratio"])) > 0.1:
        found["warnings"].append(
            f"Least squares gives {found['life_ratio']:.2f} times the records' lives. Try another law or method."
        )
