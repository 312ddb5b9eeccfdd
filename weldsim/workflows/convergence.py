"""`weldsim run --converge`: solve the case again, finer, and put an estimate of the error beside each headline."""

from collections.abc import Iterator
from dataclasses import replace
from math import ceil
from pathlib import Path

from weldsim.case.build.joint import joint_of
from weldsim.case.loader import Case, load_case
from weldsim.case.provenance import overridden
from weldsim.case.schema.definition import Definition
from weldsim.core.errors import CaseError, SolveError
from weldsim.core.files import require_free
from weldsim.core.progress import log, speaking
from weldsim.core.ranks import Comm, from_root, on_root
from weldsim.core.verdicts import qualified
from weldsim.results.report.estimates import FACTOR, RATIO, estimates
from weldsim.results.report.headlines import headline_text, headlines
from weldsim.results.report.judgements import judgements
from weldsim.results.report.statements import Summary
from weldsim.results.store.amending import amend_summary
from weldsim.results.store.atomic import replacing
from weldsim.results.store.contents import require_room
from weldsim.results.store.lock import locked
from weldsim.results.store.reader import open_results
from weldsim.workflows import pipeline

_FOLDER = "finer"


def finer_case(case: Case, output: Path, replaces: bool) -> Case:
    """Return the case with finer elements and steps, or raise a CaseError if it or its folder is refused.

    Call it before the first run too, so that what would refuse the second is known at once.
    """
    require_room(output / _FOLDER, case)
    require_free(output / _FOLDER, ["results.h5", "summary.json", "report.html"], replaces)
    given = case._definition
    changes = {f"{name}.refinement": round(RATIO * getattr(given, name).refinement, 12) for name in ("mesh", "time")}
    if given.mesh.layers:
        changes["mesh.layers"] = ceil(RATIO * given.mesh.layers)
    try:
        finer = load_case(case.to_dict(), changes)
    except CaseError as error:
        settings = ", ".join(f"{key} = {value:g}" for key, value in changes.items())
        problems = "".join(f"\n  {line.removeprefix('case: ')}" for line in str(error).splitlines())
        raise CaseError(
            f"{case._source}: --converge needs a run with {settings}, which is refused; "
            f"start from a coarser case, or leave --converge out{problems}"
        ) from None
    provenance = overridden(case._accounts.provenance, finer._accounts.provenance, changes)
    return Case(finer._definition, case._source, replace(case._accounts, provenance=provenance))


def estimate_errors(comm: Comm, case: Case, output: Path, *, force: bool = False, resume: bool = False) -> None:
    """Collective: run the finer case, and add the estimated errors to the results that are already in `output`.

    Those results stand, whatever becomes of the finer run.
    """
    finer = from_root(comm, lambda: finer_case(case, output, force or resume))
    first = from_root(comm, lambda: open_results(output).summary)
    with speaking(comm.rank == 0):
        log.info(f"\nOnce more, {RATIO:g} times as fine, to estimate the errors")
    pipeline.run(finer, output / _FOLDER, force=force, resume=resume, comm=comm)
    with speaking(comm.rank == 0):
        on_root(comm, lambda: _conclude(first, finer._definition, output))


def _conclude(first: Summary, finer: Definition, output: Path) -> None:
    with locked(output):
        _amend(first, finer, output)


def _amend(first: Summary, finer: Definition, output: Path) -> None:
    """Add the estimates to the first run's summary, report and log."""
    from weldsim.results.report.page import write_report  # slow to load, and only rank 0 needs it

    if open_results(output).summary != first:
        raise SolveError(f"{output}: has been taken by another run meanwhile; run again, in a folder of its own")
    second = open_results(output / _FOLDER).summary
    found = estimates(headlines(first), headlines(second), first, second, finer.needs_mesh)
    first = qualified(dict(_reserved(first, second)), len(found["warnings"]))
    found["warnings"] += _unrefined(finer)
    settings = {"mesh_refinement": finer.mesh.refinement, "time_refinement": finer.time.refinement}
    summary = {**first, "convergence": {**settings, "method": _method(finer), **found}}
    amend_summary(output, summary)
    with replacing(output / "report.html") as draft:
        write_report(open_results(output), draft)
    closing = f"\nThe case as given, with its estimated errors\n{headline_text(summary)}"
    closing += f"\nThe report is {output / 'report.html'}"
    log.info(closing)
    with (output / "run.log").open("a", encoding="utf-8") as file:
        print(closing, file=file)


def _reserved(first: Summary, second: Summary) -> Summary:
    """Return the first run's summary, with a reservation on each verdict that the finer run does not bear out."""
    met = ("acceptable", "provisional")
    verdicts = dict(first.get("verdicts", {}))
    for finer in judgements(second):
        own = verdicts.get(finer.key)
        if own and own["status"] != finer.status and not (own["status"] in met and finer.status in met):
            reservation = f"The numerical error may decide it. The finer run's verdict is: {finer.words.lower()}."
            verdicts[finer.key] = own | {
                "status": "provisional" if own["status"] in met else own["status"],
                "reservations": list(dict.fromkeys([*own["reservations"], reservation])),
            }
    return {**first, "verdicts": verdicts} if verdicts else first


def _method(case: Definition) -> str:
    """Return the sentences that say how the errors were estimated."""
    refined = "elements and steps" if case.needs_mesh else "steps"
    least = ", or the scatter from mesh to mesh if that is more" if case.needs_mesh else ""
    return (
        f"Each error is {FACTOR} times the change in a second run whose {refined} are {RATIO:g} times as fine{least}. "
        "It is an estimate and not a bound, and leaves out the errors of the inputs and of the model."
    )


def _unrefined(case: Definition) -> Iterator[str]:
    """Yield a warning for each input that both runs share, as the change between them cannot show its error."""
    yield from joint_of(case).refinement_warnings()
    if case.residual and case.residual.results:
        yield "The weld of residual.results is not solved again, so the estimates leave its error out."
    if case.has_spots and not case.geometry:
        yield "The welds' forces are given, so the estimates leave out the error of the model that they came from."
    if case.by_handbook:
        yield "The handbook's K is the same in both runs, so the estimates leave out the error of its formula."
