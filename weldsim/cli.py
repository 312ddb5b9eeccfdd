"""The verbs of the command. Exit status: 0 done, 1 a solve failed, 2 the input is refused, 128 + n signal n."""

import gc
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Literal

import typer

from weldsim import __version__
from weldsim.core.caches import place_matplotlib_cache
from weldsim.core.errors import CaseError, SolveError, Stopped, memory_message
from weldsim.core.progress import Lines, log, speaking

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="The case file.", readable=False)]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a key, like steps.weld.speed=4.")
]
Kept = Annotated[Path | None, typer.Option("--output", "-o", metavar="DIR", help="A folder to keep the results in.")]
Folder = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the results.")]
Resume = Annotated[bool, typer.Option("--resume", help="Go on from where an earlier run stopped.")]
Force = Annotated[bool, typer.Option("--force", help="Replace what an earlier run left there.")]


@app.callback(invoke_without_command=True)
def weldsim(version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False) -> None:
    """From the torch to the fatigue life, out of one case file."""
    if version:
        print(__version__)
        raise typer.Exit


@app.command()
def run(
    case: CaseFile,
    output: Folder,
    settings: Settings = None,
    force: Force = False,
    resume: Resume = False,
    converge: Annotated[bool, typer.Option("--converge", help="Run again, finer, and estimate the errors.")] = False,
) -> None:
    """Solve a case. Put `mpirun -n N` in front to use N ranks."""
    from weldsim.core.ranks import world
    from weldsim.core.signals import catching
    from weldsim.core.watchdog import watching

    with catching(), watching(world()):  # before the slow imports
        _run(case, output, settings, force, resume, converge)


def _run(case: Path, output: Path, settings: Settings, force: bool, resume: bool, converge: bool) -> None:
    from weldsim.case.loader import load_with_settings
    from weldsim.core.ranks import all_or_none, from_root, world
    from weldsim.workflows import pipeline
    from weldsim.workflows.chain import load_solvers

    comm = world()
    with _exit_status(comm.rank == 0), all_or_none(comm):
        checked = from_root(comm, lambda: load_with_settings(case, settings))
        if checked._definition.needs_mesh:
            load_solvers()
        gc.freeze()  # the modules stay for good, and the collector would search them again and again
        gc.enable()
        if converge:
            from weldsim.results.store.previous_run import as_begun
            from weldsim.workflows.convergence import estimate_errors, finer_case

            # The finer run must have the material of the first.
            begun = from_root(comm, lambda: as_begun(output, checked)[0]) if resume else checked
            from_root(comm, lambda: finer_case(checked, output, force or resume))
        pipeline.run(checked, output, force=force, resume=resume)
        if converge:
            estimate_errors(comm, begun, output, force=force, resume=resume)


@app.command()
def report(
    runs: Annotated[list[Path], typer.Argument(metavar="DIR...", help="The folders of runs.", readable=False)],
    output: Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="The page to write.")] = None,
    force: Force = False,
) -> None:
    """Write the report of one run again, or a page that compares several."""
    from weldsim.results.report.command import report_on

    gc.enable()
    with _exit_status(True):
        print(report_on(runs, output, force))


@app.command()
def example(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Without it, they are listed.")] = None,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Where to put it.")] = Path(),
    force: Force = False,
) -> None:
    """Copy a ready-to-run case, with the files that it needs."""
    from weldsim.workflows.examples import copy_example, listing

    with _exit_status(True):
        print(copy_example(name, output, force) if name else listing())


@app.command()
def check(
    case: Annotated[
        Path, typer.Argument(metavar="CASE", help="The case file, or a STEP file to start one from.", readable=False)
    ],
    settings: Settings = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="The preview to write, in place of CASE.preview.html."),
    ] = None,
    no_preview: Annotated[bool, typer.Option("--no-preview", help="Write no preview.")] = False,
) -> None:
    """Check a case, echo it with units, estimate its size, list the seams of its CAD, and write a 3D preview."""
    from weldsim.core.ranks import all_or_none, on_root, world
    from weldsim.workflows import checking

    comm = world()
    with _exit_status(comm.rank == 0), all_or_none(comm):
        if output and no_preview:
            raise CaseError("-o names the preview, and --no-preview asks for none; give one or the other")
        page = None if no_preview else output or case.parent / f"{case.stem}.preview.html"
        on_root(comm, lambda: checking.check(case, settings, page))


@app.command()
def fit(
    case: CaseFile,
    records: Annotated[
        Path | None,
        typer.Argument(metavar="[RECORDS]", help="A table of a against N, in place of fit.tests.", readable=False),
    ] = None,
    law: Annotated[str | None, typer.Option(metavar="KIND", help="Sets fit.law.kind.")] = None,
    method: Annotated[str | None, typer.Option(metavar="NAME", help="secant, polynomial or gaussians.")] = None,
    output: Kept = None,
    settings: Settings = None,
    force: Force = False,
) -> None:
    """Fit a growth law and retardation to measured records, and print them ready to paste into a case."""
    from weldsim.case.loader import load_case
    from weldsim.case.overrides import parse_setting
    from weldsim.core.ranks import all_or_none, on_root, world
    from weldsim.workflows.fitting import procedure
    from weldsim.workflows.fitting.output import as_toml

    gc.enable()
    comm = world()
    tests = [{"records": str(records.absolute())}] if records else None
    flags = {
        key: value for key, value in {"fit.tests": tests, "fit.law.kind": law, "fit.method": method}.items() if value
    }

    def fitted() -> None:
        checked = load_case(case, flags | dict(map(parse_setting, settings or ())))
        print(as_toml(procedure.fit(checked, output, force=force)), end="")

    with _exit_status(comm.rank == 0), all_or_none(comm):
        on_root(comm, fitted)


@app.command()
def calibrate(case: CaseFile, output: Kept = None, settings: Settings = None, force: Force = False) -> None:
    """Fit a weld's efficiency and source to thermocouples or a macrograph, and print them ready to paste."""
    from weldsim.case.loader import load_with_settings
    from weldsim.core.parallel import MPI
    from weldsim.core.ranks import all_or_none, from_root
    from weldsim.workflows.calibration import procedure

    gc.enable()
    comm = MPI.COMM_WORLD
    with _exit_status(comm.rank == 0), all_or_none(comm):
        found = procedure.calibrate(from_root(comm, lambda: load_with_settings(case, settings)), output, force=force)
        if comm.rank == 0:
            print(f"\n{procedure.as_toml(found)}", end="")


@app.command()
def sweep(
    case: CaseFile,
    output: Folder,
    vary: Annotated[
        list[str] | None,
        typer.Option("--vary", metavar="KEY=VALUES", help="Vary a key, like crack.a=1,2,4 or load.stress=50:200:4."),
    ] = None,
    settings: Settings = None,
    force: Force = False,
    resume: Resume = False,
) -> None:
    """Solve a case for each value of some keys, and write one table and one report."""
    from weldsim.workflows.studies.sweep import sweep_command

    _study(lambda: sweep_command(case, output, vary or [], settings or [], force, resume))


@app.command()
def optimise(
    case: CaseFile, output: Folder, settings: Settings = None, force: Force = False, resume: Resume = False
) -> None:
    """Search for the best order, direction and clamping, and write best.toml and a sheet for the welder."""
    from weldsim.workflows.studies.optimise import optimise_command

    _study(lambda: optimise_command(case, output, settings or [], force, resume))


def _study(solve: Callable[[], None]) -> None:
    """Run a sweep or a search on every rank."""
    from weldsim.core.ranks import all_or_none, world

    gc.enable()
    comm = world()
    with _exit_status(comm.rank == 0), all_or_none(comm):
        solve()


@app.command()
def materials(
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]...", help="Those to show in full.")] = None,
    plot: Annotated[
        Path | None, typer.Option("--plot", "-o", metavar="FILE", help="Draw them, as .png, .svg or .pdf.")
    ] = None,
    force: Force = False,
) -> None:
    """List the library of materials, or show some with the source of each property."""
    from weldsim.results.report.materials import described, draw

    with _exit_status(True):
        print(described(names or []))
        if plot:
            draw(names or [], plot, force)


@app.command()
def export(
    source: Annotated[Path, typer.Argument(metavar="CASE_OR_RESULTS", readable=False)],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The file, like weld.inp or a.stl.")],
    dialect: Annotated[Literal["calculix", "abaqus"], typer.Option("--for", help="The solver.")] = "calculix",
    shape: Annotated[
        Literal["distorted", "opposite"] | None,
        typer.Option("--shape", help="Write a run's distorted shape, or the opposite one that would weld true."),
    ] = None,
    scale: Annotated[float | None, typer.Option("--scale", help="A factor on the distortion of that shape.")] = None,
    settings: Settings = None,
    force: Force = False,
) -> None:
    """Write a CalculiX or Abaqus deck: a case's stress analysis, or a run's residual stress as initial conditions.

    With --shape, write a run's shape: a surface as .stl, or a solid mesh as .inp.
    """
    from weldsim.case.loader import load_with_settings
    from weldsim.core.parallel import MPI
    from weldsim.core.ranks import all_or_none, from_root, on_root
    from weldsim.results.export.residual import export_residual
    from weldsim.results.export.shape import export_shape
    from weldsim.results.export.welding import export_welding

    gc.enable()
    comm = MPI.COMM_WORLD
    with _exit_status(comm.rank == 0), all_or_none(comm), speaking(comm.rank == 0):
        is_case = not (source.is_dir() or source.suffix == ".h5")
        chosen = shape or ("distorted" if output.suffix.lower() == ".stl" else None)
        if chosen and is_case:
            raise CaseError(f"{source}: is no folder of results, which a shape needs; run the case, and export those")
        if scale is not None and not chosen:
            raise CaseError("--scale: is a factor on a shape; add --shape distorted or --shape opposite, or delete it")
        if is_case:
            export_welding(comm, from_root(comm, lambda: load_with_settings(source, settings)), output, dialect, force)
        elif settings:
            raise CaseError(f"{source}: --set changes a case, and these are results; run the changed case first")
        elif chosen:
            on_root(comm, lambda: export_shape(source, output, chosen, 1 if scale is None else scale, force))
            return
        else:
            on_root(comm, lambda: export_residual(source, output, dialect, force))
        log.info(f"The deck is {output}")


@contextmanager
def _exit_status(speaks: bool) -> Iterator[None]:
    """Turn a refusal, a failure or a stop into the exit status. The rank that `speaks` prints its message."""
    try:
        yield
    except (CaseError, SolveError, Stopped) as error:
        if speaks:
            Lines(sys.stderr).say(str(error))
        if isinstance(error, Stopped):
            sys.exit(error.code)
        sys.exit(2 if isinstance(error, CaseError) else 1)
    except MemoryError as error:
        Lines(sys.stderr).say(memory_message(error))
        sys.exit(1)


def main() -> None:
    """Run the command `weldsim`."""
    place_matplotlib_cache()
    # One BLAS thread to a rank. NumPy reads these as it loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", os.environ.setdefault("OMP_NUM_THREADS", "1"))
    gc.disable()
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    log.addHandler(Lines(sys.stdout))
    app()
