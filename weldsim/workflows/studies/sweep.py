"""`weldsim sweep`: solve a case for each combination of the values of some keys, into one table and one report."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from weldsim.case.inputs import input_files
from weldsim.case.loader import Case
from weldsim.case.overrides import parse_setting
from weldsim.core.errors import SolveError, Stopped
from weldsim.core.outcome import Summary
from weldsim.core.progress import log, speaking
from weldsim.core.ranks import all_or_none, world
from weldsim.core.signals import catching
from weldsim.results.store.amending import write_summary
from weldsim.results.store.atomic import replacing
from weldsim.results.store.study_folder import RUNS
from weldsim.results.summaries.sweep_reuse import reuse_sentences
from weldsim.results.summaries.sweep_summary import SweptRun, Varied, sweep_summary, sweep_table
from weldsim.workflows.checkpoints import heed_signals
from weldsim.workflows.studies.combinations import (
    Combination,
    combinations,
    in_units,
    name_of,
    parse_varied,
    sweep_of,
    varied_keys,
)
from weldsim.workflows.studies.farm import Job, JobResult, farm
from weldsim.workflows.studies.kinship import kinships, weld_name

_OUTPUTS = ("report.html", "summary.json", "sweep.csv")
_MOST_LOGGED = 30  # runs whose headlines end the log


def sweep(
    case: Case | str | PathLike[str] | Mapping[str, Any],
    output: str | PathLike[str],
    vary: Mapping[str, Any] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    force: bool = False,
    resume: bool = False,
    comm: Any = None,
) -> dict[str, Any]:
    """Solve a case for each combination of the values of some keys, and write one table and one report.

    It is collective over `comm`. Each run is solved on one rank, in a process of its own, and runs that have the same
    weld solve it once. A combination that is refused, or a run that fails, is a row that says why.

    Args:
        case: A `Case`, or the path or the mapping that `load_case` takes.
        output: The folder for sweep.csv, summary.json, report.html and each run's results. It is made if need be.
        vary: The values of each dotted key, beside those of the case's `[sweep]`: a list, like {"crack.a": [1, 2, 4]},
            or a range, like {"load.stress": {"from": 50, "to": 200, "count": 4}}.
        overrides: New values for every run, as `load_case` takes them. They may set `sweep.report` and its like too.
        force: Whether to replace what an earlier sweep left there.
        resume: Whether to go on with an earlier sweep of the same cases. With `force` too, one that cannot be resumed
            is replaced.
        comm: An mpi4py communicator. The default is every rank.

    Returns:
        The contents of summary.json, on every rank. Its "runs" has the "values", the "status" and the "results" of each
        combination.

    Raises:
        CaseError: A key is not known, every combination is refused, or the folder holds another study or is in use.
        SolveError: Every run failed, or the disk refused a write.
        SystemExit: SIGTERM, SIGUSR1, SIGHUP or Ctrl-C stopped the sweep, after its work was saved. The code is 128 plus
            the signal's number.
    """
    comm = world() if comm is None else comm
    source = case.to_dict() if isinstance(case, Case) else case
    folder = Path(output)
    with catching(), all_or_none(comm), speaking(comm.rank == 0):
        section = sweep_of(source, vary or {}, overrides or {})
        with suppress(Stopped):  # which the next line raises on every rank
            every = combinations(source, section, overrides or {})
        heed_signals(comm, "Nothing was changed.")
        varied = varied_keys(section, every)
        cases = {each.name: each.case for each in every if each.case}
        definitions = [each._definition for each in cases.values()]
        jobs = list(_jobs(every, section.keep))
        study = {"command": "sweep", "vary": section.vary, "keep": section.keep, "runs": _identity(jobs)}
        inputs = list({path for each in cases.values() for path in input_files(each)})
        with farm(folder, study, force, resume, comm, outputs=_OUTPUTS, inputs=inputs) as workers:
            title = definitions[0].title if all(each.title == definitions[0].title for each in definitions) else ""
            _announce(title or name_of(source), every, workers.workers)
            results = dict(zip(cases, workers.run(jobs), strict=True))
            runs = [_ended(each, varied, results.get(each.name)) for each in every]
            summary = sweep_summary(title, varied, runs, section.report)

            def write() -> None:
                from weldsim.results.report.sweep_page import sweep_page  # slow to load

                _write_table(folder, summary)
                with replacing(folder / "report.html") as draft:
                    draft.write_bytes(
                        sweep_page(summary, varied, runs, definitions, {job.name for job in jobs if job.keep})
                    )

            workers.once("sweep", write)
            _conclude(folder, every, summary)
            if not summary["counts"]["finished"]:
                raise SolveError(f"{name_of(source)}: every run of the sweep failed; {folder / 'sweep.csv'} says why")
    return summary


def sweep_command(case: Path, output: Path, vary: list[str], settings: list[str], force: bool, resume: bool) -> None:
    """Run `weldsim sweep` with its flags as they are typed. It is collective."""
    sweep(case, output, parse_varied(vary), overrides=dict(map(parse_setting, settings)), force=force, resume=resume)


def _jobs(every: Sequence[Combination], keep: bool | None) -> Iterator[Job]:
    """Yield the job of each combination that is not refused. A change to `[sweep]` alone leaves it the same.

    Unless `keep` says otherwise, a run is kept if it has a mesh of its own to solve. One more copy of a weld's fields
    would take far longer to write than a handbook crack takes to grow.
    """
    welds = set()
    for each in every:
        if each.case:
            case = each.case._definition
            own_weld = bool(case.steps) and weld_name(case) not in welds
            welds.add(weld_name(case))
            meshed = own_weld or case.model_copy(update={"steps": ()}).needs_mesh
            keys = {key: value for key, value in each.case.to_dict().items() if key != "sweep"}
            yield Job(each.label, keys, meshed if keep is None else keep, each.name, kinships(case), each.case)


def _identity(jobs: Sequence[Job]) -> dict[str, Any]:
    """Return what identifies the cases of a sweep: the first in full, and of each other the sections that differ."""
    first = jobs[0].case
    others = {job.name: {key: value for key, value in job.case.items() if value != first.get(key)} for job in jobs[1:]}
    return {jobs[0].name: first} | others


def _announce(title: str, every: Sequence[Combination], workers: int) -> None:
    cases = [each.case._definition for each in every if each.case]
    log.info(f"{title}: {_counted(len(cases), 'run')} on {_counted(workers, 'worker')}")
    if welded := [weld_name(each) for each in cases if each.steps]:
        log.info(f"They have {_counted(len(set(welded)), 'weld')} to solve.")
    for each in every:
        if each.refusal:
            log.info(f"Refused: {each.label}: {each.refusal}")


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def _ended(combination: Combination, varied: Sequence[Varied], result: JobResult | None) -> SweptRun:
    name = combination.name
    values = in_units(combination, varied)
    if result is None:
        return SweptRun(name, values, "refused", combination.refusal)
    folder = f"{RUNS}/{name}" if result.folder and result.folder.is_dir() else ""
    status = "finished" if result.summary else "failed"
    return SweptRun(name, values, status, result.error, result.summary, result.seconds, folder)


def _write_table(folder: Path, summary: Summary) -> None:
    write_summary(folder, summary)
    with replacing(folder / "sweep.csv") as draft, draft.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(sweep_table(summary))


def _conclude(folder: Path, every: Sequence[Combination], summary: Summary) -> None:
    """Log the headlines of each run, what was reused, and the warnings."""
    runs = summary["runs"]
    lines = [""]
    for combination, run in zip(every[:_MOST_LOGGED], runs, strict=False):
        verdicts = [f"Verdict on {key}: {status}".replace("_", " ") for key, status in run["verdicts"].items()]
        said = [f"{run['status']}: {run['error'].splitlines()[0]}"] if run["error"] else [*run["headlines"], *verdicts]
        lines += [combination.label, *(f"    {each}" for each in said)]
    if len(runs) > _MOST_LOGGED:
        lines.append(f"and {len(runs) - _MOST_LOGGED} more")
    lines += ["", *reuse_sentences(runs), *(f"Warning: {each}" for each in summary["warnings"])]
    if warned := sum(bool(run["warnings"]) for run in runs):
        lines.append(f"Warning: {warned} of {len(runs)} runs warned. The report lists their warnings.")
    lines.append(f"The table is {folder / 'sweep.csv'}, and the report is {folder / 'report.html'}")
    log.info("\n".join(lines))
