"""A checker's work: the verdict is recomputed from what report.html prints, with nothing of weldsim's."""

import math
import re
from html.parser import HTMLParser

import pytest
from flaws import PARIS, PIPE, SURFACE, surface_flaw, through_flaw

import weldsim

CELLS = ("symbol", "formula", "numbers", "value")
NAMES = {name: getattr(math, name) for name in ("sqrt", "exp", "sin", "cos", "tan", "asin", "tanh")}
NAMES |= {"ln": math.log, "π": math.pi, "min": min, "max": max, "abs": abs, "__builtins__": {}}
SIGNS = {"×": "*", "−": "-", "^": "**", "√": "sqrt"}


class Sheet(HTMLParser):
    """The text of each step, part by part, and the status of each verdict."""

    def __init__(self, page):
        super().__init__()
        self.parts = {}
        self.statuses = {}
        self._cell = None
        self._depth = 0
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        classes = attributes.get("class", "").split()
        if self._cell:
            self._depth += tag not in ("wbr", "br")
        elif "calculation" in classes:
            self._part = self.parts.setdefault(attributes["id"].removeprefix("calculation-"), [])
        elif "step" in classes:
            self._part.append(dict.fromkeys(CELLS, ""))
        elif self.parts and (cells := set(classes) & set(CELLS)):
            self._cell = cells.pop()
            self._depth = 1
        elif "data-status" in attributes:
            self.statuses[attributes["id"]] = attributes["data-status"]

    def handle_endtag(self, tag):
        self._depth -= 1
        if not self._depth:
            self._cell = None

    def handle_data(self, text):
        if self._cell:
            self._part[-1][self._cell] += text


def calculated(text, symbols=()):
    return eval(re.sub("[×−^√]", lambda sign: SIGNS[sign[0]], text), NAMES | dict(symbols))


def reworked(steps, earlier=()):
    """The symbols of a part. Only the values that have no formula are read; the rest are worked out afresh."""
    symbols = dict(earlier)
    for step in steps:
        printed = calculated(step["value"])
        value = calculated(step["formula"], symbols) if step["formula"] else printed
        assert value == pytest.approx(printed, rel=2e-3, abs=2e-4), step
        if step["formula"]:
            assert calculated(step["numbers"]) == pytest.approx(printed, rel=2e-3, abs=2e-4), step
        symbols[step["symbol"]] = value
    return symbols


FACTORS = {"load": 1.15, "size": 1.2, "toughness": 1.25, "yield_strength": 1.05}
SERVICE = {"growth": {"law": PARIS, "until_a": 15}}
GIRTH = {"geometry": PIPE, "crack": SURFACE | {"at": [0, 0, 146.05]}, "misalignment": {"offset": 1}}
PRESSED = {"stress": 80, "bending": 60, "pressure": 15}
CASES = {
    "ctod": through_flaw({"toughness": None, "ctod": 0.15}),
    "too_long": through_flaw({"toughness": None, "ctod": 0.1, "factors": FACTORS}),
    "brittle": through_flaw({"toughness": None, "charpy": 40, "factors": FACTORS}),
    "too_short_a_life": through_flaw({"service_cycles": 1e6}, growth={"law": PARIS, "until_a": 50}),
    "plate": surface_flaw({"design_load": {"stress": 120, "bending": 50}, "factors": FACTORS}, **SERVICE),
    "plateau": surface_flaw({"toughness": 400, "yield_plateau": True, "design_load": {"stress": 340}}),
    "collapsed": surface_flaw({"toughness": 400, "design_load": {"stress": 430}}),
    "reversed": surface_flaw({"design_load": {"bending": -60, "ratio": -4}}, load=None),
    "girth": surface_flaw(
        {"toughness": None, "master_curve": {"temperature": 0, "T_27J": -20}, "design_load": PRESSED}, **GIRTH
    ),
    "embedded": surface_flaw(crack=SURFACE | {"kind": "embedded", "at": [200, 0, 12]}, residual={"condition": "pwht"}),
    "meshed": surface_flaw(crack=SURFACE | {"solution": "finite_element"}, mesh={"refinement": 0.6}),
}
QUICK = ("too_long", "girth")


@pytest.mark.parametrize(
    "name", [pytest.param(each, marks=() if each in QUICK else pytest.mark.verify) for each in CASES]
)
def test_the_verdict_follows_from_the_numbers_on_the_sheet(tmp_path, name):
    weldsim.run(CASES[name], tmp_path)
    sheet = Sheet((tmp_path / "report.html").read_text("utf-8"))
    symbols = {}
    for part in ("toughness", "flaw", "driving_force", "diagram"):
        symbols = reworked(sheet.parts[part], symbols)
    assert [step["symbol"] for step in sheet.parts["diagram"] if not step["formula"]] in ([], ["f"], ["k_load"])
    is_inside = symbols["L_r"] < symbols["L_rmax"] and symbols["K_r"] < symbols["f"]
    lasts = reworked(sheet.parts.get("life", ())).get("F_N", 1) >= 1
    assert (sheet.statuses["verdict-flaw"] in ("acceptable", "provisional")) == (is_inside and lasts)
    assert (is_inside and lasts) == (name not in ("too_long", "brittle", "too_short_a_life", "collapsed"))

    failing = reworked(sheet.parts["reserves"], symbols)
    assert (failing["F_L"] > 1) == is_inside
    at_a_drop = min(abs(failing["L_r"] - each) for each in (1, failing["L_rmax"])) < 1e-3
    assert at_a_drop or failing["F_L"] == 0 or failing["K_r"] == pytest.approx(failing["f"], rel=2e-3)
    reworked(sheet.parts.get("leak_before_break", ()), symbols)
