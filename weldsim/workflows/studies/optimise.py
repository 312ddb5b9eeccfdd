"""`weldsim optimise`: search for the best way to weld a part, confirm it, and write it down."""

import json
from collections.abc import Iterator, Mapping
from math import isfinite
from os import PathLike
from pathlib import Path
from typing import Any

from weldsim import __version__
from weldsim.case.build.joint import joint_of
from weldsim.case.checks.input_warnings import input_warnings
from weldsim.case.inputs import input_files
from weldsim.case.loader import Case
from weldsim.case.optimise_goal import Goal
from weldsim.case.overrides import parse_setting
from weldsim.core.errors import CaseError, naming
from weldsim.core.files import one_line
from weldsim.core.progress import log, spoken
from weldsim.core.ranks import all_or_none, from_root, world
from weldsim.core.threads import limited_blas
from weldsim.results.store.atomic import replacing
from weldsim.results.store.reader import open_results
from weldsim.results.summaries.optimise_gain import Checking, Gain
from weldsim.results.summaries.optimise_trials import trials_csv
from weldsim.workflows.studies.candidates import MOST_LISTED, Candidate, Space
from weldsim.workflows.studies.candidates_space import pass_names, space_of
from weldsim.workflows.studies.candidates_steps import rewritten
from weldsim.workflows.studies.confirm import Fidelity, Level, fidelity_of
from weldsim.workflows.studies.farm import farm
from weldsim.workflows.studies.optimise_best import NAME, Written, write_best
from weldsim.workflows.studies.optimise_runs import Runs
from weldsim.workflows.studies.search import search
from weldsim.workflows.studies.search_effects import effects

_OUTPUTS = (NAME, "candidates.csv", "welder_sheet.html", "report.html", "summary.json")


def optimise(
    case: Case | str | PathLike[str] | Mapping[str, Any],
    output: str | PathLike[str],
    *,
    overrides: Mapping[str, Any] | None = None,
    force: bool = False,
    resume: bool = False,
    comm: Any = None,
) -> dict[str, Any]:
    """Search for the best way to weld a part, as the case's `[optimise]` asks. It is collective over `comm`.

    Each candidate is a whole run on one rank, and the ranks and the tasks of a Slurm array share them. The folder gets
    best.toml, welder_sheet.html, report.html, candidates.csv, summary.json, and the confirmed runs under runs/.

    Args:
        case: A `Case`, or the path or the mapping that `load_case` takes. With a path, best.toml keeps the file's
            units and comments.
        output: The folder, which is made if need be.
        overrides: New values by their dotted keys, as for `load_case`.
        force: Whether to replace what an earlier study left there.
        resume: Whether to go on with an earlier search of the same case. Its `optimise.runs` may have been raised.
        comm: An mpi4py communicator. The default is every rank.

    Returns:
        The contents of summary.json, on every rank. `optimise.given` and `optimise.best` are the objective's values at
        the case's own settings, and `optimise.statement` sets the gain beside its numerical error.

    Raises:
        CaseError: The case is refused or leaves nothing to vary, a key names no number in a run's summary, or the
            folder holds another study.
        SolveError: None of the first candidates, or of those that were to be confirmed, has a result, or the disk
            refused a write. A search goes on past any other run that fails.
        SystemExit: A signal stopped the search. The runs that had ended are saved.
    """
    comm = world() if comm is None else comm
    source = case if isinstance(case, Case | Mapping) else Path(case)
    folder = Path(output)
    with all_or_none(comm), limited_blas():
        written, space, fidelity, notes = from_root(comm, lambda: _planned(source, overrides))
        checked = written.case
        given = checked._definition.optimise
        assert given is not None
        inputs = [*input_files(checked), *([source] if isinstance(source, Path) else [])]
        study = _identity(checked, space, given.runs)
        with farm(folder, study, force, resume, comm, outputs=_OUTPUTS, inputs=inputs) as this:
            for line in _announcement(checked, space, fidelity, notes, this.workers):
                log.info(line)
            runs = Runs(checked, space, fidelity, this, folder)
            search(space, runs.screen, runs.accepts, given.runs, given.batch, given.seed)
            best = runs.confirm()
            summary, gain = _summary(checked, space, fidelity, runs, best, notes)
            this.once("outputs", lambda: _write(written, space, runs, best, summary, gain, folder))
            for line in _closing(summary, folder):
                log.info(line)
    return summary


def optimise_command(case: Path, output: Path, settings: list[str], force: bool, resume: bool) -> None:
    """Collective: do `weldsim optimise`, with `settings` in the form of `--set`."""
    overrides = from_root(world(), lambda: dict(map(parse_setting, settings)))
    optimise(case, output, overrides=overrides, force=force, resume=resume)


def _planned(
    source: Case | Path | Mapping[str, Any], overrides: Mapping[str, Any] | None
) -> tuple[Written, Space, Fidelity, list[str]]:
    """Return the case, its candidates, the levels to solve them at, and any warnings, or raise a CaseError."""
    written = Written.read(source, overrides)
    case = written.case._definition
    with naming(written.case._source):
        if case.optimise is None:
            raise CaseError(
                'optimise: is missing; add [optimise], with a key like minimise = "residual.out_of_plane_mm"'
            )
        space, notes = space_of(case)
        if space.is_within(1):
            raise CaseError(" ".join(["optimise.vary: leaves nothing to choose; add to it.", *notes]))
        keys, _ = rewritten(case, written.case.to_dict(), space, space.given)
        return written, space, fidelity_of(case, keys), notes


def _identity(case: Case, space: Space, runs: int) -> dict[str, Any]:
    """Return what a resumed search must have in common with the first. More runs only carry the same search on."""
    keys = case.to_dict()
    if not space.is_within(runs):
        del keys["optimise"]["runs"]
    return {"command": "optimise", **keys}


def _announcement(case: Case, space: Space, fidelity: Fidelity, notes: list[str], workers: int) -> Iterator[str]:
    definition = case._definition
    given = definition.optimise
    assert given is not None
    goal = Goal.of(definition)
    yield from (f"Note: {note}" for note in case._accounts.notes())
    yield from (f"Warning: {each}" for each in (*case._accounts.warnings(), *input_warnings(definition), *notes))
    size = f"{len(space.listed):,}" if space.listed else f"over {MOST_LISTED:,}"
    count = min(given.runs, len(space.listed or ()) or given.runs)
    yield f"{definition.title or case._source}"
    yield f"To {goal.sense} {goal.objective.text}: {count} of {size} candidates, about {spoken(fidelity.seconds)} each"
    if fidelity.screen != fidelity.own:
        level = fidelity.screen
        yield f"They are screened with mesh.refinement = {level.mesh:g} and time.refinement = {level.time:g}"
    if workers > given.batch and not space.is_within(given.runs):
        yield f"Note: optimise.batch keeps {given.batch} of {workers} workers busy; raise it to use more."


def _summary(
    case: Case, space: Space, fidelity: Fidelity, runs: Runs, best: Candidate, notes: list[str]
) -> tuple[dict[str, Any], Gain]:
    """Return the contents of summary.json, and the gain that it states."""
    definition = case._definition
    goal = Goal.of(definition)
    trials = list(runs.trials.values())
    ratio = fidelity.own.ratio_to(fidelity.second) if fidelity.second else None
    gain = Gain(goal, trials[0], runs.trials[best], Checking(fidelity.own.model, ratio, fidelity.no_transient))
    names = pass_names(definition)
    values = {candidate: trial.value(goal.objective, "screen") for candidate, trial in runs.trials.items()}
    known = {candidate: value for candidate, value in values.items() if value is not None and isfinite(value)}

    def level(stage: str, settings: Level | None) -> dict[str, Any] | None:
        if settings is None or stage not in trials[0].runs:
            return None
        return {"mesh_refinement": settings.mesh, "time_refinement": settings.time} | gain.level(stage)

    found = {"objective": goal.objective.text, "sense": goal.sense, **gain.summary(), "limits": gain.limits()}
    found |= {
        "sequence": [{"pass": names[each], "reverse": best.reverse[each]} for each in best.order],
        "clamps": runs.trials[best].clamps,
        "best_run": runs.trials[best].runs["own"].folder,
        "model": fidelity.own.model,
        "searched": level("screen", fidelity.screen),
        "second_level": level("second", fidelity.second),
        "transient": level("transient", fidelity.transient),
        "candidates": len(space.listed) if space.listed else None,
        "runs": len(trials),
        "failed": sum(bool(each.failure(goal, "screen")) for each in trials),
        "refused": len(runs.refused),
        "effects": effects(space, names, known),
    }
    warnings = [*gain.warnings(trials), *notes, *case._accounts.warnings(), *joint_of(definition).refinement_warnings()]
    if len(set(known.values())) == 1 < len(known) == len(values):
        warnings.append(f"Every candidate has the same {goal.objective.text}: it does not feel what is varied.")
    if runs.refused:
        reason = next(iter(runs.refused.values()))
        warnings.append(f"The checks refused {len(runs.refused)} candidates, which were skipped. The first: {reason}")
    return {"weldsim": __version__, "title": definition.title, "optimise": found, "warnings": warnings}, gain


def _write(
    written: Written, space: Space, runs: Runs, best: Candidate, summary: dict[str, Any], gain: Gain, output: Path
) -> None:
    """Write the study's files. The summary comes last, as the sign that all is there."""
    from weldsim.results.report.optimise_page import search_page  # slow to load, and only one worker needs them
    from weldsim.results.report.welder_sheet import welder_sheet

    def write(name: str, content: bytes) -> None:
        with replacing(output / name) as draft:
            draft.write_bytes(content)

    definition = written.case._definition
    goal = Goal.of(definition)
    trials = list(runs.trials.values())
    chosen = runs.trials[best]
    heading = [
        f"The best way that `weldsim optimise` found to weld {one_line(Path(written.case._source).name)}.",
        *(f"{each.removesuffix('.')}." for each in one_line(gain.statement).split(". ")),
        *(["The comments below are those of the given case."] if "#" in written.text else []),
    ]
    write("candidates.csv", trials_csv(goal, trials, chosen).encode())
    write_best(written, space, best, heading, output)
    write("report.html", search_page(definition, summary, gain, trials, chosen))
    left_off = list(space.chosen(best, "clamps"))
    write("welder_sheet.html", welder_sheet(open_results(output / chosen.runs["own"].folder), summary, left_off))
    write("summary.json", json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False).encode())


def _closing(summary: Mapping[str, Any], output: Path) -> Iterator[str]:
    found = summary["optimise"]
    yield ""
    yield "Best sequence: " + ", ".join(each["pass"] + " reversed" * each["reverse"] for each in found["sequence"])
    if found["clamps"]:
        yield f"Clamps: {found['clamps']}"
    if found["statement"] not in summary["warnings"]:
        yield found["statement"]
    yield from (f"Warning: {each}" for each in summary["warnings"])
    yield f"The report is {output / 'report.html'}, beside {NAME} and welder_sheet.html"
