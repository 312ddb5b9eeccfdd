"""The report as a calculation sheet: its opening, its steps and its hashes, as a program reads them."""

import json
import shutil
from html.parser import HTMLParser

import h5py
import pytest
from support import CASES, DATA

import weldsim
from weldsim.core.calculation import RECALLED, Calculation, stated
from weldsim.core.outcome import merged
from weldsim.core.verdicts import Verdict, qualified
from weldsim.results.report.headlines import headline_text
from weldsim.results.report.page import report_page
from weldsim.workflows.convergence import _reserved, finer_case

MARKUP = '</style></td><img src=x id="mine">"; } {{ 7 * 7 }} 溶接'
CENTRE = CASES / "centre_crack_overload.toml"
_VOID = ("meta", "img", "br", "wbr", "input")


class Element:
    def __init__(self, tag="", attributes=()):
        self.tag = tag
        self.attributes = dict(attributes)
        self.children = []

    @property
    def text(self):
        return "".join(each if isinstance(each, str) else each.text for each in self.children)

    def all(self):
        for each in self.children:
            if isinstance(each, Element):
                yield each
                yield from each.all()

    def of_class(self, name):
        return [each for each in self.all() if name in each.attributes.get("class", "").split()]

    def by_id(self, name):
        (found,) = (each for each in self.all() if each.attributes.get("id") == name)
        return found


class Tree(HTMLParser):
    def __init__(self):
        super().__init__()
        self.open = [Element()]

    def handle_starttag(self, tag, attributes):
        self.open[-1].children.append(element := Element(tag, attributes))
        if tag not in _VOID:
            self.open.append(element)

    def handle_endtag(self, tag):
        assert self.open.pop().tag == tag

    def handle_data(self, data):
        self.open[-1].children.append(data)


def sheet_of(path):
    tree = Tree()
    tree.feed(report_page(weldsim.open_results(path)).decode())
    (root,) = tree.open
    return root


def stated_parts():
    """Return the part of a summary that holds a verdict of each status, and a calculation."""
    sheet = Calculation(MARKUP)
    sheet.given("σ_y", MARKUP, 355, "MPa", "material.yield_strength")
    sheet.derived("L_r_max", "Cut-off", "(σ_y / 1e6) ** -0.5", MARKUP, f"{MARKUP}, {RECALLED}")
    sheet.given("N_f", "Life", 1, "cycles", "the growth law")
    parts = sheet.summary("made_up")
    parts["calculation"]["made_up"]["steps"][-1]["value"] = None  # as an endless life is stored
    for key, meets, reservations in [
        ("weld_fatigue", None, ()),
        ("flaw", True, (MARKUP,)),
        ("inspection", False, ()),
        ("other", True, ()),
    ]:
        parts = merged(parts, Verdict(f"May {key} stay?", meets, MARKUP, "By 2.", reservations).summary(key))
    return parts


@pytest.fixture(scope="module")
def life(tmp_path_factory):
    """Return the folder of a run that has a life and no verdict."""
    folder = tmp_path_factory.mktemp("life")
    words = {"title": MARKUP, "sheet": {"document": MARKUP, "revision": 2, "prepared_by": MARKUP}}
    changes = {"load.overloads": [], "sources": {"load.stress": MARKUP}}
    weldsim.run(weldsim.load_case(CENTRE, words | changes), folder)
    return folder


@pytest.fixture(scope="module")
def judged(life, tmp_path_factory):
    path = shutil.copy(life / "results.h5", tmp_path_factory.mktemp("judged"))
    with h5py.File(path, "r+") as file:
        summary = json.loads(file["summary"][()]) | stated_parts() | {"warnings": ["One.", "Two."]}
        file["summary"][()] = json.dumps(qualified(summary, 2))
    return sheet_of(path)


def test_the_sheet_opens_with_each_verdict_in_words(judged):
    opening = judged.by_id("verdict")
    boxes = [each for each in opening.all() if "data-status" in each.attributes]
    assert [
        (each.attributes["id"], each.attributes["data-status"], each.of_class("status")[0].text) for each in boxes
    ] == [
        ("verdict-inspection", "not_acceptable", "Not acceptable"),
        ("verdict-flaw", "provisional", "Acceptable only with reservations"),
        ("verdict-weld_fatigue", "undecided", "No verdict"),
        ("verdict-other", "provisional", "Acceptable only with reservations"),
    ]
    said = [boxes[1].of_class(name)[0].text for name in ("question", "answer", "margin", "reservations")]
    assert said == ["May flaw stay?", MARKUP, "By 2.", MARKUP]
    assert "The run has warned" in boxes[3].of_class("reservations")[0].text
    assert [(each.attributes["href"], each.text) for each in opening.all() if each.tag == "a"] == [
        ("#warnings", "2 warnings")
    ]
    assert "compliance with none is claimed" in opening.text


def test_the_terminal_states_each_verdict_with_its_reservations():
    lines = [" ".join(line.split()) for line in headline_text(stated_parts()).splitlines()]
    start = lines.index("Question May flaw stay?")
    assert lines[start + 1 : start + 5] == [
        "Verdict Acceptable only with reservations",
        f"Answer {MARKUP}",
        "Margin By 2.",
        f"Reservation {MARKUP}",
    ]


def test_each_step_has_exactly_the_summarys_text(judged):
    rows = judged.by_id("calculation-made_up").of_class("step")
    steps = stated_parts()["calculation"]["made_up"]["steps"]
    for row, step in zip(rows, steps, strict=True):
        value = stated(step["value"]) if step["value"] else "not finite"
        for name in ("symbol", "formula", "numbers", "unit", "source", "value"):
            assert [each.text for each in row.of_class(name)] == [value if name == "value" else step[name] or ""]
        assert row.attributes["data-symbol"] == step["symbol"]
        assert ("Unverified" in row.text) == step["unverified"]
    assert [row.attributes["id"] for row in rows] == ["step-3.1.1", "step-3.1.2", "step-3.1.3"]


def test_the_sections_come_in_the_order_of_a_check_and_every_link_leads_to_one(judged):
    places = [each.attributes["id"] for each in judged.all() if "id" in each.attributes]
    order = ["verdict", "signatures", "inputs", "assumptions", "calculation", "figures", "results", "error", "warnings"]
    assert [each for each in places if each in (*order, "files", "versions")] == [*order, "files", "versions"]
    assert len(set(places)) == len(places)
    assert {each.attributes["href"][1:] for each in judged.all() if each.tag == "a"} <= set(places) - {"mine"}
    assert "mine" not in places


def test_the_sheet_names_its_inputs_and_leaves_the_signatures_blank(life, judged):
    inputs = json.loads((life / "summary.json").read_text())["inputs"]
    codes = {each.text for each in judged.all() if each.tag == "code"}
    assert {inputs["case_sha256"], inputs["files"][0]["sha256"], "load.overloads=[]"} <= codes
    assert [each.text for each in judged.by_id("signatures").all() if each.tag == "td"] == [MARKUP, *5 * [""]]
    assert f"{MARKUP}, revision 2" in judged.by_id("title-block").text
    assert [each.text for each in judged.all() if each.tag == "cite"] == [MARKUP]


@pytest.mark.parametrize("is_old", [False, True])
def test_a_run_with_no_verdict_opens_with_its_life_and_claims_nothing(life, is_old):
    opening = sheet_of(DATA / "format_1.h5" if is_old else life).by_id("verdict")
    assert opening.of_class("question")[0].text == "How long does the crack take to grow under the cyclic load?"
    assert "cycles to a = " in opening.text and "it has no verdict" in opening.text
    assert "acceptable" not in opening.text.lower() and "safe" not in opening.text


@pytest.mark.parametrize(
    ("first", "finer", "status", "count"),
    [(True, True, "acceptable", 0), (True, False, "provisional", 1), (False, True, "not_acceptable", 1)],
)
def test_a_verdict_that_the_finer_run_overturns_gains_a_reservation(first, finer, status, count):
    first, finer = (Verdict("May it stay?", meets, "", "").summary("flaw") for meets in (first, finer))
    found = _reserved(_reserved(first, finer), finer)["verdicts"]["flaw"]  # twice, as after --resume
    assert (found["status"], len(found["reservations"])) == (status, count)


def test_the_finer_run_names_its_own_overrides_and_the_same_files(tmp_path):
    case = weldsim.load_case(CENTRE, {"load.ratio": 0.2})
    inputs = finer_case(case, tmp_path, False)._accounts.provenance
    same = weldsim.load_case(CENTRE, {"load.ratio": 0.2, "mesh.refinement": 1.6, "time.refinement": 1.6})
    assert all(inputs[key] == same._accounts.provenance[key] for key in ("case_sha256", "files", "overrides"))
    assert case._accounts.provenance["overrides"] == ["load.ratio=0.2"]
