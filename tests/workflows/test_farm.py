"""A study's workers as real processes: ranks, the tasks of an array, signals and kills."""

import errno
import fcntl
import json
import os
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from interrupted import kill, short_life, tiny_weld, wait_for
from joints import ELASTIC, PLAIN, bar
from support import BIN, CASES, weld_only, without, write_case

import weldsim
from weldsim.core.errors import Stopped
from weldsim.core.ranks import unlaunched_environment
from weldsim.workflows.studies import farm as farming
from weldsim.workflows.studies.child import Answer, Child
from weldsim.workflows.studies.farm import Job, farm
from weldsim.workflows.studies.sweep import sweep

SIZES = ("--vary", "crack.a=6:8:6", "--set", 'sweep.report=["life.cycles"]')
# Each job takes so long, and notes who solved it.
SLOW = """
import os, time, weldsim.workflows.studies.child as c
solve = c.Child.solve
def slow(self, order, *rest):
    with open("solved", "a") as file:
        print(order.key, os.getpid(), file=file)
    time.sleep(0.3)
    return solve(self, order, *rest)
c.Child.solve = slow
"""


@contextmanager
def sweeping(folder, *flags, ranks=1, prelude="", task=None, job="7"):
    """The command on case.toml, which never outlives the block."""
    launcher = [BIN / "mpirun" if (BIN / "mpirun").exists() else "mpirun", "-n", str(ranks)] if ranks > 1 else []
    script = f"{prelude}\nfrom weldsim.cli import main\nmain()"
    command = [*launcher, BIN / "python", "-c", script, "sweep", "case.toml", "-o", "out", *flags]
    environment = os.environ | {"MPIR_CVAR_ENABLE_HEAVY_YIELD": "1"}
    if task is not None:
        environment |= {"SLURM_ARRAY_JOB_ID": job, "SLURM_ARRAY_TASK_ID": str(task), "SLURM_ARRAY_TASK_COUNT": "3"}
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, cwd=folder, env=environment, text=True, **streams) as process:
        try:
            yield process
        finally:
            kill(process)


def ended(process):
    output = process.communicate(timeout=300)[0]
    return process.returncode, output


def solved(folder):
    """The job and the worker of each solve that was begun."""
    return [line.split() for line in (folder / "solved").read_text().splitlines()]


def runs_of(folder):
    return json.loads((folder / "out/summary.json").read_text())["runs"]


def children_of(pid):
    return [int(each) for each in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def assert_the_lives_of_plain_runs(folder):
    runs = runs_of(folder)
    assert len(runs) == 6
    for run in runs:
        plain = weldsim.solve(weldsim.load_case(short_life(), run["values"])).summary
        assert run["results"] == {"life.cycles": plain["life"]["cycles"]}


def life_job(a):
    return Job(f"a = {a}", weldsim.load_case(short_life(), {"crack.a": a}).to_dict())


@pytest.fixture
def folder(tmp_path):
    write_case(tmp_path / "case.toml", short_life())
    return tmp_path


@pytest.fixture
def answers(monkeypatch):
    """Stands in for the child, with the answers or the errors that are put into it."""
    waiting = []

    def solve(*_):
        if isinstance(answer := waiting.pop(0), BaseException):
            raise answer
        return answer

    monkeypatch.setattr(Child, "solve", solve)
    return waiting


def test_a_job_that_is_refused_or_whose_process_is_killed_does_not_end_the_study(tmp_path, monkeypatch):
    solve = Child.solve

    def killing(self, order, meanwhile, nap):
        if order.case.get("title") != "fatal":
            return solve(self, order, meanwhile, nap)
        return solve(self, order, lambda _: self._process.kill(), 0)

    monkeypatch.setattr(Child, "solve", killing)
    fatal = Job("fatal", life_job(7).case | {"title": "fatal"})
    with farm(tmp_path, {}, False, False) as workers:
        killed, refused, good, again = workers.run([fatal, Job("bare", {"format": 1}), life_job(8), life_job(8)])
    assert "was killed" in killed.error
    assert "geometry: is missing" in refused.error
    assert good == again
    assert good.summary["life"] == weldsim.solve(short_life()).summary["life"]
    assert "3 of 3 done" in (tmp_path / "study.log").read_text()
    assert "fatal failed: Its process was killed" in (tmp_path / "study.log").read_text()


def test_a_resumed_study_tries_again_what_the_machine_ended_and_nothing_else(tmp_path, answers):
    jobs = [Job("", {"n": n}) for n in range(3)]
    answers += [Answer({"x": 1}), Answer(error="diverged"), Answer(error="memory", accident=True), Answer({"x": 3})]
    for resume, last in ((False, None), (True, {"x": 3})):
        with farm(tmp_path, {}, False, resume) as workers:
            assert workers.run(jobs) == workers.run(jobs)
            assert [each.summary for each in workers.run(jobs)] == [{"x": 1}, None, last]


def test_a_job_that_takes_its_worker_down_is_not_tried_for_ever(tmp_path, answers):
    answers += farming.MOST_BEGUN * [KeyboardInterrupt()]
    while answers:
        with pytest.raises(KeyboardInterrupt), farm(tmp_path, {}, False, True) as workers:
            workers.run([Job("", {})])
    with farm(tmp_path, {}, False, True) as workers:
        assert "Its worker died 3 times" in workers.run([Job("", {})])[0].error


def test_a_job_is_another_once_a_file_that_it_names_has_changed(tmp_path, answers):
    (named := tmp_path / "part.csv").write_text("1")
    answers += [Answer({"x": 1}), Answer({"x": 2})]
    with farm(tmp_path / "out", {"file": str(named)}, False, False) as workers:
        assert workers.run([Job("", {"file": str(named)})])[0].summary == {"x": 1}
        named.write_text("2")
        assert workers.run([Job("", {"file": str(named)})])[0].summary == {"x": 2}
    with pytest.raises(weldsim.CaseError, match="holds another study"):
        farm(tmp_path / "out", {"file": str(named)}, False, True).__enter__()


def test_a_study_at_work_keeps_out_a_forced_one_and_lets_a_resumed_one_join(tmp_path, monkeypatch):
    monkeypatch.setattr("weldsim.results.store.study_folder._PATIENCE", 0)
    written = []
    with farm(tmp_path, {}, False, False) as first:
        with pytest.raises(weldsim.CaseError, match="is in use"):
            farm(tmp_path, {}, True, False).__enter__()
        with farm(tmp_path, {}, False, True) as second:
            for workers in (first, second):
                workers.once("table", lambda: written.append(1))
        assert (tmp_path / "run.lock").exists()
    assert written == [1]
    assert not (tmp_path / "run.lock").exists()


def test_a_signal_stops_a_study_with_the_status_of_the_shell(tmp_path):
    with farm(tmp_path, {}, False, False) as workers:
        signal.raise_signal(signal.SIGTERM)
        with pytest.raises(Stopped) as stop:
            workers.run([Job("", {})])
    assert stop.value.code == 143


def test_several_workers_are_refused_a_file_system_with_no_locks(tmp_path, monkeypatch, answers):
    def no_locks(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", no_locks)
    answers.append(Answer({"x": 1}))
    with farm(tmp_path, {}, False, False) as workers:
        assert workers.run([Job("", {})])[0].summary == {"x": 1}
    monkeypatch.setenv("SLURM_ARRAY_TASK_ID", "0")
    monkeypatch.setenv("SLURM_ARRAY_TASK_COUNT", "2")
    with pytest.raises(weldsim.CaseError, match="has no locks"):
        farm(tmp_path, {}, False, True).__enter__()


def test_a_child_is_told_nothing_of_the_launcher(monkeypatch):
    for name in ("PMI_RANK", "PMIX_NAMESPACE", "OMPI_COMM_WORLD_RANK", "SLURM_PROCID", "SLURM_STEP_ID", "WELDSIM_X"):
        monkeypatch.setenv(name, "1")
    assert [name for name in unlaunched_environment() if name.startswith(("PMI", "OMPI_C", "SLURM"))] == []
    assert unlaunched_environment()["WELDSIM_X"] == "1"


@pytest.mark.verify
def test_two_ranks_share_the_runs_and_solve_each_once(folder):
    with sweeping(folder, *SIZES, ranks=2, prelude=SLOW) as process:
        status, output = ended(process)
    jobs, workers = zip(*solved(folder), strict=True)
    assert (status, len(jobs), len(set(jobs)), len(set(workers))) == (0, 6, 6, 2)
    assert output.count("6 of 6 done") == 1
    assert_the_lives_of_plain_runs(folder)


@pytest.mark.verify
def test_the_tasks_of_an_array_share_the_runs_and_a_late_one_replaces_nothing(folder):
    flags = (*SIZES, "--force")
    with sweeping(folder, *flags, task=0, prelude=SLOW) as one, sweeping(folder, *flags, task=1, prelude=SLOW) as two:
        assert [ended(one)[0], ended(two)[0]] == [0, 0]
    with sweeping(folder, *flags, task=2, prelude=SLOW) as late:
        assert ended(late)[0] == 0
    jobs, workers = zip(*solved(folder), strict=True)
    assert (len(jobs), len(set(jobs)), len(set(workers))) == (6, 6, 2)
    assert_the_lives_of_plain_runs(folder)
    with sweeping(folder, *SIZES, task=0, job="8") as other:
        assert ended(other)[0] == 2


@pytest.mark.verify
def test_a_task_takes_over_the_run_of_one_that_is_killed(folder):
    with sweeping(folder, *SIZES, task=0, prelude=SLOW.replace("0.3", "300")) as stuck:
        wait_for((folder / "solved").exists, stuck)
        with sweeping(folder, *SIZES, task=1, prelude=SLOW) as other:
            wait_for(lambda: len(list(folder.glob("out/runs/*/summary.json"))) == 5, other)
            ticks = Path(f"/proc/{other.pid}/stat")
            before = sum(map(int, ticks.read_text().split()[13:15]))
            time.sleep(2)
            assert sum(map(int, ticks.read_text().split()[13:15])) - before < 0.1 * os.sysconf("SC_CLK_TCK")
            stuck.kill()
            assert ended(other)[0] == 0
    assert_the_lives_of_plain_runs(folder)


@pytest.mark.verify
def test_a_killed_sweep_leaves_no_process_and_resumes_with_the_runs_that_had_ended(folder):
    with sweeping(folder, *SIZES, prelude=SLOW) as process:
        wait_for(lambda: (folder / "solved").exists() and len(solved(folder)) > 2, process)
        (child,) = children_of(process.pid)
        process.kill()
        process.wait()
        time.sleep(0.3)
        assert not is_running(child)
    with sweeping(folder, *SIZES, "--resume", prelude=SLOW) as process:
        assert ended(process)[0] == 0
    assert len(solved(folder)) in (6, 7)
    assert_the_lives_of_plain_runs(folder)


@pytest.mark.verify
@pytest.mark.parametrize(("number", "ranks"), [(signal.SIGINT, 1), (signal.SIGTERM, 2)])
def test_a_signal_to_one_worker_stops_all_and_a_weld_goes_on_from_its_checkpoint(tmp_path, number, ranks):
    write_case(tmp_path / "case.toml", weld_only())
    flags = ("--vary", "steps.weld.speed=5")
    log = tmp_path / "out/runs/001/run.log"
    with sweeping(tmp_path, *flags, ranks=ranks) as process:
        wait_for(lambda: log.exists() and "weld ends" in log.read_text(), process)
        os.kill(children_of(children_of(process.pid)[0])[-1] if ranks > 1 else process.pid, number)
        status, output = ended(process)
    assert status == 128 + number
    assert "go on with --resume" in output
    with sweeping(tmp_path, *flags, "--resume") as process:
        assert ended(process)[0] == 0
    assert "resumed on 1 rank" in log.read_text()
    assert log.read_text().count("weld ends") == 1


@pytest.mark.verify
def test_a_sweep_goes_on_past_a_load_that_the_part_cannot_bear(tmp_path):
    case = bar([{"kind": "load", "stress": 100}], PLAIN | ELASTIC | {"yield_strength": 200})
    summary = sweep(case, tmp_path, {"steps.load.stress": [400, 100]}, overrides={"sweep.keep": False})
    assert [run["status"] for run in summary["runs"]] == ["failed", "finished"]
    assert summary["runs"][0]["error"] in (tmp_path / "sweep.csv").read_text().replace('""', '"')
    with pytest.raises(weldsim.SolveError, match="every run of the sweep failed"):
        sweep(case, tmp_path, {"steps.load.stress": [400]}, overrides={"sweep.keep": False}, force=True)


@pytest.mark.verify
def test_the_jobs_of_a_study_share_a_coupon_even_if_no_cache_is_kept(tmp_path):
    assert not os.environ["WELDSIM_CACHE"]
    case = without(tiny_weld(power=600), "geometry") | {"solver": {"model": "inherent_strain"}}
    case["environment"] = {"temperature": 20, "convection": 30, "emissivity": 0.6}
    case["geometry"] = {"kind": "plate", "size": [200, 30, 2]}
    case["steps"] = [case["steps"][0] | {"path": [[0, 0, 2], [200, 0, 2]]}, {"kind": "cool"}]
    jobs = [Job(title, weldsim.load_case(case, {"title": title}).to_dict()) for title in "ab"]
    with farm(tmp_path, {}, False, False) as workers:
        first, second = (each.summary["work"] for each in workers.run(jobs))
    assert (first["coupons_solved"], second["coupons_solved"], second["coupons_reused"]) == (1, 0, 1)
    assert not list(tmp_path.rglob("*.npz"))


@pytest.mark.verify
def test_the_array_script_runs_its_task_and_saves_at_the_warning(folder):
    script = ["bash", CASES.parent / "scripts/slurm_array.sh", "sweep", "case.toml", "-o", "out", *SIZES]
    slurm = {"SLURM_ARRAY_JOB_ID": "9", "SLURM_ARRAY_TASK_ID": "0", "SLURM_ARRAY_TASK_COUNT": "4", "SLURM_JOB_ID": "9"}
    (folder / "scontrol").write_text('#!/usr/bin/env bash\necho "$*" >requeued\n')
    (folder / "scontrol").chmod(0o755)
    environment = os.environ | slurm | {"PATH": f"{folder}:{BIN}:{os.environ['PATH']}"}
    with subprocess.Popen(script, cwd=folder, env=environment) as batch:
        try:
            wait_for((folder / "out/study.log").exists, batch)
            batch.send_signal(signal.SIGUSR1)
            assert batch.wait(60) == 0
        finally:
            kill(batch)
    assert (folder / "requeued").read_text() == "requeue 9_0\n"
    assert "Stopped by SIGUSR1" in (folder / "out/study.log").read_text()
    subprocess.run(script, cwd=folder, env=environment, check=True, timeout=300)
    assert_the_lives_of_plain_runs(folder)
