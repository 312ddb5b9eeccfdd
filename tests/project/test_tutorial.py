"""Each tutorial is followed as it is written: each block of TOML is added to the case, and each command is run."""

import hashlib
import re
import shlex

import pytest
from support import CASES, launch

import weldsim


def blocks_of(page):
    return re.findall(r"```(\w+)\n(.*?)```", (CASES.parent / "docs" / "start" / page).read_text("utf-8"), re.DOTALL)


BLOCKS = blocks_of("tutorial.md")
FLAW_BLOCKS = blocks_of("flaw_tutorial.md")
NUMBER = re.compile(r"-?\d[\d,]*\.?\d*")


def figures(line):
    return [float(each.replace(",", "")) for each in NUMBER.findall(line)]


def shape(line):
    return NUMBER.sub("#", line).split()


def follow(folder, blocks, case="strip.toml"):
    for language, text in blocks:
        if language in ("toml", "csv"):
            with (folder / (case if language == "toml" else "record.csv")).open("a", encoding="utf-8") as file:
                file.write(text)
        elif language == "sh":
            program, *arguments = shlex.split(text)
            done = launch(*arguments, program=program)
            assert done.returncode == 0, done.stderr
        else:
            for shown in text.splitlines():
                (printed,) = (line for line in done.stdout.splitlines() if shape(line) == shape(shown))
                assert figures(printed) == pytest.approx(figures(shown), rel=0.03)


@pytest.mark.verify
def test_the_tutorials_case_is_accepted_as_it_grows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow(tmp_path, BLOCKS[: [text.startswith("weldsim run") for _, text in BLOCKS].index(True)])
    assert weldsim.load_case("strip.toml").to_dict()["growth"]["until_a"] == 3


@pytest.mark.verify
def test_the_cad_tutorial_builds_the_shipped_bracket_and_lists_its_seams(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = blocks_of("cad_tutorial.md")
    follow(tmp_path, [blocks[0], *(each for each in blocks if each[0] == "toml")], "part.toml")
    listed = launch("check", "part.toml")
    assert listed.returncode == 0, listed.stderr
    assert next(text for language, text in blocks if language == "text").strip() in listed.stdout
    own, shipped = (weldsim.load_case(each).to_dict() for each in ("part.toml", CASES / "bracket.toml"))
    assert {key for key in shipped if own[key] != shipped[key]} == {"title", "assumptions", "geometry"}
    assert (tmp_path / "part.preview.html").exists()


def test_the_flaw_tutorials_whole_case_is_accepted(tmp_path):
    follow(tmp_path, [block for block in FLAW_BLOCKS if block[0] in ("toml", "csv")], "weld.toml")
    assert len(weldsim.load_case(tmp_path / "weld.toml").to_dict()["inspection"]["flaws"]) == 2


@pytest.mark.verify
def test_the_flaw_tutorial_prints_what_it_shows_and_ends_in_a_sheet_that_names_its_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow(tmp_path, FLAW_BLOCKS, "weld.toml")
    page = (tmp_path / "out" / "weld" / "report.html").read_text("utf-8")
    hashes = [hashlib.sha256((tmp_path / name).read_bytes()).hexdigest() for name in ("weld.toml", "record.csv")]
    assert all(words in page for words in ("CALC-017", "UT report 17", *hashes))


@pytest.mark.verify
def test_the_tutorial_prints_what_it_shows_and_its_lives_follow_the_paris_law(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow(tmp_path, BLOCKS)
    first, lower = (weldsim.open_results(f"out/{name}").summary["life"] for name in ("strip", "lower"))
    assert first["cycles_without_residual"] / first["cycles"] == pytest.approx(2**3, rel=1e-3)
    assert lower["cycles"] / first["cycles"] == pytest.approx((60 / 45) ** 3, rel=1e-3)


@pytest.mark.verify
def test_the_molten_strip_stays_stable_on_a_finer_mesh(compare, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow(tmp_path, [block for block in BLOCKS if block[0] == "toml"])
    default, finer = (
        weldsim.run(weldsim.load_case("strip.toml", {"mesh.refinement": each}), f"out/{each}").summary["residual"]
        for each in (1, 1.8)
    )
    against = "Itself with `mesh.refinement = 1.8`"
    both = ([each[f"{end}_stress_MPa"]["xx"] for end in ("min", "max")] for each in (default, finer))
    compare("Whole welds", "The tutorial's strip: the extremes of σ_xx", against, *both, rel=0.05, unit="MPa")
    both = (each["out_of_plane_mm"] for each in (default, finer))
    compare("Whole welds", "The tutorial's strip: its distortion", against, *both, rel=0.05, unit="mm")
