"""Calibrate a heat source by least squares. docs/guides/calibration.md lists the result's public keys."""

import json
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from weldsim.case.build.passes import passes_of
from weldsim.case.build.torches import torch_of
from weldsim.case.build.weld import plan_process
from weldsim.case.checks.fixtures import calibration_warnings
from weldsim.case.inputs import input_files
from weldsim.case.loader import Case, load_case
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.outputs import Calibration
from weldsim.case.schema.torch import Weld
from weldsim.core.arrays import Array
from weldsim.core.errors import CaseError, naming
from weldsim.core.files import one_line, require_free, require_unread, write_files
from weldsim.core.parallel import MPI
from weldsim.core.progress import log, speaking
from weldsim.core.ranks import all_or_none, from_root, on_root
from weldsim.core.threads import limited_blas
from weldsim.welding.thermal.torch import Torch
from weldsim.workflows.calibration.trial import Trial

_FILES = ("calibration.toml", "calibration.json")
_STEP = 0.04  # of a finite difference, in the logarithm of a value
_RANGE = np.log(3)  # of that logarithm, to either side of the first guess
_WIDTHS = {"friedman": "radius", "cone": "radius", "goldak": "half_width"}


def calibrate(
    case: Case | str | PathLike[str] | Mapping[str, Any],
    output: str | PathLike[str] | None = None,
    *,
    force: bool = False,
    comm: Any = None,
) -> dict[str, Any]:
    """Fit a weld's heat input and source to the measurements in a case's `[calibrate]`. It is collective.

    Each trial is a thermal run, which is compared with the thermocouples and with the pool's width and depth.

    Args:
        case: A `Case`, or the path or the mapping that `load_case` takes.
        output: A folder for calibration.toml and calibration.json, which is made if need be. By default nothing is
            written.
        force: Whether to replace those files if they exist.
        comm: An mpi4py communicator, all of whose ranks must call. The default is every rank.

    Returns:
        What calibration.json holds, on every rank. "name" is the weld step's, and "step" has its fitted keys, to put in
        the case. "misses" is the RMS error of each measurement, in °C or mm. "sensitivities" is the percentage by which
        each value may move for an error of 1 % in them. "runs" counts the trials, and "warnings" has sentences.
        "notes" and "files" say what was taken from each file, as in a run's summary.

    Raises:
        CaseError: The case is refused, it has no weld or too few measurements, the files exist and `force` is not set,
            or the folder cannot be written to.
        SolveError: A thermal solve failed.
    """
    comm = MPI.COMM_WORLD if comm is None else comm
    with all_or_none(comm), speaking(comm.rank == 0), limited_blas():
        checked = case if isinstance(case, Case) else from_root(comm, lambda: load_case(case))
        if output is not None:
            on_root(comm, lambda: require_unread([Path(output) / name for name in _FILES], input_files(checked)))
            on_root(comm, lambda: require_free(Path(output), _FILES, force))
        accounts = checked._accounts
        warnings = [*accounts.warnings(), *calibration_warnings(checked._definition)]
        for warning in warnings:  # now, before the trials
            log.info(f"Warning: {warning}")
        with naming(checked._source):
            found = _fitted(comm, checked._definition)
        found["warnings"] = [*warnings, *found["warnings"]]
        found |= {"notes": accounts.notes(), "files": accounts.summary()}
        if output is not None:
            contents = as_toml(found), json.dumps(found, indent=1, allow_nan=False) + "\n"
            on_root(comm, lambda: write_files(Path(output), dict(zip(_FILES, contents, strict=True))))
        return found


def _asked(case: Definition) -> tuple[Calibration, int, Weld, list[str]]:
    """Check `[calibrate]`, and return it with the weld's index, the weld, and the names of the values to vary."""
    if not ((asked := case.calibrate) and (asked.thermocouples or asked.width or asked.depth)):
        raise CaseError("calibrate: has no measurements; add it, with thermocouples, or a pool's width and depth")
    welds = {
        name: (at, step)
        for at, (name, step) in enumerate(zip(case.step_names, case.steps, strict=True))
        if isinstance(step, Weld)
    }
    if not welds or (asked.step and asked.step not in welds):
        raise CaseError(
            f"calibrate.step: is not a weld; choose from {', '.join(welds) or 'a weld step, once there is one'}"
        )
    index, weld = welds[asked.step or next(iter(welds))]
    names = _varied(asked, index, weld)
    if (sizes := bool(asked.width) + bool(asked.depth)) and not case.material.melting:
        raise CaseError("material.melting: is missing, and a pool's size needs it; add it")
    if not asked.thermocouples and sizes < len(names):
        raise CaseError(
            f"calibrate.vary: has {len(names)} values to fit to {sizes} measured; vary fewer, or add thermocouples"
        )
    return asked, index, weld, names


def _varied(asked: Calibration, index: int, weld: Weld) -> list[str]:
    """Return the names of the values to vary, or refuse one that the weld step of this index does not have."""
    source = weld.source
    if "efficiency" in (asked.vary or ["efficiency"]) and getattr(weld, _power_key(weld)) is None:
        raise CaseError(
            f"calibrate.vary: steps[{index}] has no efficiency of its own to vary; move it from the passes to the step"
        )
    if source is None:
        if set(asked.vary or ()) - {"efficiency"}:
            raise CaseError(f'calibrate.vary: steps[{index}] has no source to vary; give it one, or vary "efficiency"')
        return ["efficiency"]
    names = list(dict.fromkeys(asked.vary or ("efficiency", _WIDTHS[source.kind])))
    known = [
        "efficiency",
        *(name for name in ("radius", "bottom_radius", "half_width", "depth") if hasattr(source, name)),
    ]
    if source.kind == "goldak":
        known.append("length")
    if wrong := [name for name in names if name not in known]:
        raise CaseError(f'calibrate.vary: a {source.kind} source has no "{wrong[0]}"; choose from {", ".join(known)}')
    return names


def _power_key(weld: Weld) -> str:
    """Return the key of a weld step to which its net power is proportional."""
    return next((key for key in ("power", "heat_input") if getattr(weld, key)), "efficiency")


def _torches(case: Definition, index: int, values: dict[str, float]) -> dict[str, Torch]:
    """Return the torch of each pass of the weld step `index`, with these values of its power and its source's sizes."""
    weld: Any = case.steps[index]
    sizes = {key: value for key, value in values.items() if key != _power_key(weld)}
    changes: dict[str, Any] = {key: value for key, value in values.items() if key not in sizes}
    if sizes:
        changes["source"] = weld.source.model_copy(update=sizes)
    steps = (*case.steps[:index], weld.model_copy(update=changes), *case.steps[index + 1 :])
    passes = passes_of(case.model_copy(update={"steps": steps}))
    return {each.name: torch_of(case, each.weld) for each in passes if each.case_index == index}


def _fitted(comm: MPI.Comm, case: Definition) -> dict[str, Any]:
    """Return the result of `calibrate`. It varies the logarithm of each value over its first guess. Collective."""
    asked, index, weld, names = _asked(case)
    process = plan_process(case)
    trial = Trial(comm, process, index, asked)
    ambient = process.surroundings.temperature
    power = _power_key(weld)
    seen = {}

    def values(logarithms: Array) -> dict[str, float]:
        """Return the step's values by their keys, from the logarithms of their factors."""
        factors = dict(zip(names, np.exp(logarithms).tolist(), strict=True))
        if "length" in factors:
            factors |= dict.fromkeys(("front", "rear"), factors.pop("length"))
        return {
            power if name == "efficiency" else name: factor
            * (getattr(weld, power) if name == "efficiency" else getattr(weld.source, name))
            for name, factor in factors.items()
        }

    def compared(logarithms: Array) -> dict[str, tuple[Array, Array]]:
        """Return the computed and the measured values of each measurement. Each trial is run only once."""
        if (key := tuple(logarithms)) not in seen:
            seen[key] = trial.compared(_torches(case, index, values(logarithms)))
            log.info(
                f"  run {trial.runs}: " + ", ".join(f"{name} {value:.4g}" for name, value in values(logarithms).items())
            )
        return seen[key]

    def misses(logarithms: Array) -> Array:
        """Return the residuals, scaled so that each thermocouple and each size of the pool weighs the same."""
        residuals = []
        for name, (found, wanted) in compared(logarithms).items():
            datum = ambient if name.endswith("C") else 0
            residuals.append((found - wanted) / max(np.abs(wanted - datum).max(), 1e-3) / len(wanted) ** 0.5)
        return np.concatenate(residuals)

    def jacobian(logarithms: Array) -> Array:
        return np.column_stack(
            [(misses(logarithms + step) - misses(logarithms)) / _STEP for step in _STEP * np.eye(len(names))]
        )

    low = np.full(len(names), -_RANGE)
    high = np.full(len(names), _RANGE)
    start = np.zeros(len(names))
    if weld.efficiency and "efficiency" in names:
        high[names.index("efficiency")] = min(-np.log(weld.efficiency) + 1e-9, _RANGE)
    if (
        not any(found.any() for name, (found, _) in compared(start).items() if name.endswith("mm"))
        and not asked.thermocouples
    ):
        raise CaseError(f"steps[{index}]: melts nothing as it stands; start from more power, or a smaller source")
    # Shifted, as SciPy sizes its first step and its tolerance by the start's own size.
    best = least_squares(
        lambda x: misses(x - 1),
        start + 1,
        lambda x: jacobian(x - 1),
        (low + 1, high + 1),
        "dogbox",
        ftol=1e-3,
        xtol=1e-3,
        max_nfev=12,
    )
    return _report(case.step_names[index], power, values(best.x - 1), compared(best.x - 1), names, best, trial.runs)


def _report(
    step: str,
    power: str,
    values: dict[str, float],
    compared: dict[str, tuple[Array, Array]],
    names: list[str],
    best: Any,
    runs: int,
) -> dict[str, Any]:
    """Return the result of `calibrate`, with its sensitivities and warnings, from SciPy's `best` fit."""
    # What a miss of 1 % in every measurement could do to each value.
    spreads = np.sqrt(np.diag(np.linalg.inv(best.jac.T @ best.jac + 1e-12 * np.eye(len(names))))) * len(compared) ** 0.5
    warnings = [
        f"{name} ends at a limit: a third or thrice its first value, or an efficiency of 1."
        for name in np.array(names)[best.active_mask != 0]
    ]
    warnings += [
        f"The measurements hardly settle {name}." for name, spread in zip(names, spreads, strict=True) if spread > 20
    ]
    if (worst := np.sqrt(2 * best.cost / len(compared))) > 0.05:
        warnings.append(
            f"The best fit still misses by {worst:.0%}. Check the probes' positions, the times and the material."
        )
    if not best.success:
        warnings.append("The search had not settled. Put these values in the case, and calibrate again.")
    sizes = {name: value for name, value in values.items() if name != power}
    return {
        "name": step,
        "step": {name: value for name, value in values.items() if name == power} | ({"source": sizes} if sizes else {}),
        "misses": {name: float(np.sqrt(np.mean((found - wanted) ** 2))) for name, (found, wanted) in compared.items()},
        "sensitivities": dict(zip(names, spreads.tolist(), strict=True)),
        "runs": runs,
        "warnings": warnings,
    }


def as_toml(found: Mapping[str, Any]) -> str:
    """Return the result of `calibrate` as keys to paste into the weld step, with its misses as comments."""
    return "".join(f"{line}\n" for line in _lines(found))


def _lines(found: Mapping[str, Any]) -> Iterator[str]:
    yield from (f"# Warning: {one_line(warning)}" for warning in found["warnings"])
    yield from (f"# Note: {one_line(note)}" for note in found["notes"])
    misses = (
        f"{name.rpartition('_')[0]} by {miss:.2g} {'°C' if name.endswith('C') else 'mm'}"
        for name, miss in found["misses"].items()
    )
    yield f'# For the step "{found["name"]}". It misses {", ".join(misses)}.'
    moves = (f"{name} by {spread:.2g} %" for name, spread in found["sensitivities"].items())
    yield f"# An error of 1 % in the measurements may move {', '.join(moves)}."
    for name, value in found["step"].items():
        if name == "source":
            yield from (f"source.{key} = {size:.4g}" for key, size in value.items())
        else:
            yield f"{name} = {value:.4g}"
