"""Every column, row and load case of a table is used, or is named to the user."""

import json
from itertools import product

import numpy as np
import pytest
from spots import CURVE
from support import STEEL, launch, write_case

import weldsim
from weldsim.case.checks.input_warnings import input_warnings
from weldsim.case.preview import preview
from weldsim.case.readers.units import to_number

PARIS = {"kind": "paris", "C": 1e-11, "n": 3, "rate_unit": "m/cycle", "K_unit": "MPa m^0.5"}
CRACKED = {
    "format": 1,
    "geometry": {"kind": "plate", "size": [100, 200, 10]},
    "material": {"youngs_modulus": 200_000, "poisson_ratio": 0.3},
    "crack": {"kind": "centre", "a": 5, "solution": "handbook"},
    "load": {"stress": 100, "ratio": 0.1},
    "growth": {"law": PARIS, "until_a": 10},
}
TORCH = {"kind": "weld", "speed": 5, "power": 500, "source": {"kind": "friedman", "radius": 4}}
WELDED = {
    "format": 1,
    "geometry": {"kind": "plate", "size": [30, 20, 3]},
    "material": STEEL,
    "environment": {"temperature": 20, "convection": 10, "emissivity": 0.5},
    "steps": [TORCH | {"path": [[5, 0, 3], [25, 0, 3]]}],
    "probes": {"TC1": [15, 4, 3], "TC2": [15, 8, 3]},
}
FORCES = "weld,Fx,Fy,Fz,Mx1,My1,Mx2,My2\n7,1000,0,0,0,750,0,750\n8,500,0,0,0,375,0,375\n"
SIZES = {"diameter": 6, "thicknesses": [1.5, 1.5]}
SPOTS = {"format": 1, "sn_curve": CURVE}
TABLE_LAW = {"kind": "table", "rate_unit": "m/cycle", "K_unit": "MPa m^0.5"}

# For each kind of table: a good one, and the case that names it.
KINDS = {
    "profile": ("x,yy\n0,-60\n50,250\n100,-60\n", lambda file: CRACKED | {"residual": {"profile": file}}),
    "cloud": (
        "x,z,yy\n0,0,10\n0,10,20\n100,0,30\n100,10,40\n",
        lambda file: CRACKED | {"residual": {"points": file}},
    ),
    "sequence": ("stress\n0\n100\n20\n80\n", lambda file: CRACKED | {"load": {"sequence": file}}),
    "rates": (
        "dK,da/dN\n5,1e-9\n10,1e-8\n30,3e-7\n",
        lambda file: CRACKED | {"growth": {"law": TABLE_LAW | {"table": file}, "until_a": 10}},
    ),
    "K": (
        "a,Y\n4,1\n8,1.1\n12,1.2\n",
        lambda file: (
            {key: CRACKED[key] for key in ("format", "load", "growth")}
            | {"crack": {"kind": "table", "a": 5, "table": file}}
        ),
    ),
    "records": ("N,a\n0,5\n900,6\n1600,7\n2100,8\n", lambda file: CRACKED | {"fit": {"tests": [{"records": file}]}}),
    "path": ("x,y,z\n5,0,3\n15,0,3\n25,0,3\n", lambda file: WELDED | {"steps": [TORCH | {"path": file}]}),
    "property": (
        "T,k\n20,30\n500,28\n1000,27\n",
        lambda file: WELDED | {"material": STEEL | {"conductivity": {"file": file, "column": "k"}}},
    ),
    "thermocouples": (
        "time,TC1,TC2\n0,20,20\n2,300,90\n4,420,200\n",
        lambda file: WELDED | {"calibrate": {"thermocouples": file}},
    ),
    "line": (
        "s,xx\n0,200\n5,100\n",
        lambda file: WELDED | {"lines": {"mid": {"start": [15, 0, 3], "end": [15, 9, 3], "measured": file}}},
    ),
    "forces": (FORCES, lambda file: SPOTS | {"spot_forces": SIZES | {"table": file}, "load": {"ratio": 0}}),
    "factors": (
        "case 1\n0\n1\n0\n",
        lambda file: SPOTS | {"spot_forces": SIZES | {"table": "forces.csv", "history": file}},
    ),
    "tests": (
        "stress range,cycles\n400,2e4\n300,6e4\n200,3e5\n",
        lambda file: {"format": 1, "spot_tests": {"table": file}},
    ),
    "response": (
        "frequency,magnitude\n1,1\n2,2\n3,9\n4,2\n5,1\n",
        lambda file: {key: WELDED[key] for key in ("format", "geometry", "material")} | {"modes": {"response": file}},
    ),
}


def with_bare_sequence(file):
    return CRACKED | {"load": {"stress": 1, "sequence": file}}


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Loads the case of a kind of table, with this text in its file."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "forces.csv").write_text(FORCES)

    def loaded(kind, text, **columns):
        (tmp_path / "t.csv").write_text(text)
        make = KINDS[kind][1] if kind in KINDS else with_bare_sequence
        return weldsim.load_case(make({"file": "t.csv", "columns": columns} if columns else "t.csv"))

    return loaded


def said(case):
    return " ".join([*case._accounts.notes(), *case._accounts.warnings(), *input_warnings(case._definition)])


@pytest.mark.parametrize("kind", KINDS)
def test_an_unknown_column_changes_nothing_and_is_named(load, kind):
    random = np.random.default_rng(list(KINDS).index(kind))
    good = KINDS[kind][0]
    plain = load(kind, good)
    assert not said(plain)
    for _ in range(4):
        rows = [line.split(",") for line in good.splitlines()]
        name = "Q" + "".join(random.choice(list("bghjkvw"), 5)) + random.choice(["", " two"])
        cells = random.uniform(1, 9, len(rows)).round(2) if random.random() < 0.6 else ["see log"] * len(rows)
        place = random.integers(len(rows[0]) + 1)
        for row, cell in zip(rows, [name, *cells[1:]], strict=True):
            row.insert(place, str(cell))
        mark = random.choice([",", ";", "\t"])
        case = load(kind, "".join(mark.join(row) + "\n" for row in rows))
        assert case.to_dict() == plain.to_dict()
        assert f'column "{name}"' in said(case)


@pytest.mark.parametrize("kind", KINDS)
def test_a_spoilt_cell_is_refused_wherever_it_lies(load, kind):
    """Its row must not pass for a title, a header or a row of units."""
    good = [line.split(",") for line in KINDS[kind][0].splitlines()]
    for row, column, cell in product((1, -1), range(len(good[0])), ("NaN", "#DIV/0!", "about 5")):
        if good[0][column] != "weld":  # which may have any name
            spoilt = [list(cells) for cells in good]
            spoilt[row][column] = cell
            with pytest.raises(weldsim.CaseError, match=r"t\.csv"):
                preview(load(kind, "\n".join(map(",".join, spoilt))))


def test_a_load_case_that_a_program_wrote_with_a_point_is_the_whole_number(load, tmp_path):
    (tmp_path / "forces.csv").write_text("weld,case,Fx,Fy,Fz,Mx1,My1,Mx2,My2\n7,1.0,1000,0,0,0,750,0,750\n")
    assert load("factors", "case 1\n0\n2\n0\n").to_dict()["spot_forces"]["history"] == {"1.0": [0, 2, 0]}


@pytest.mark.verify
def test_check_the_log_the_summary_and_the_report_keep_the_account(tmp_path):
    (tmp_path / "drilled.txt").write_text(
        "Units: mm and MPa\nx\tSigma YY\tError\tMethod\n0\t-60\t15\thole drilling\n100\t250\t20\thole drilling\n"
    )
    case = write_case(tmp_path / "case.toml", KINDS["profile"][1]("drilled.txt"))
    checked = weldsim.load_case(case)
    assert checked.to_dict()["residual"]["profile"]["yy"] == [-60, 250]
    done = launch("run", case, "-o", tmp_path / "out")
    (account,) = json.loads((tmp_path / "out" / "summary.json").read_text())["files"]
    assert account["file"] == "drilled.txt"
    assert 'column "Sigma YY", as yy, taken to be in MPa' in account["read"]
    for text in (preview(checked), done.stdout, str(account["not_read"]), (tmp_path / "out/report.html").read_text()):
        assert all(word in text for word in ("Error", "Method", "Units: mm and MPa"))


def test_a_column_that_another_key_reads_is_not_named(tmp_path):
    (tmp_path / "p.csv").write_text("Temp [°C],k,c,spare\n20,30,450,1\n900,27,600,2\n")
    file = str(tmp_path / "p.csv")
    tables = {"conductivity": {"file": file, "column": "k"}, "specific_heat": {"file": file, "column": "c"}}
    (note,) = weldsim.load_case(WELDED | {"material": STEEL | tables})._accounts.notes()
    assert note.endswith('p.csv: column "spare".')


ABAQUS_REPORT = """\
Field Output reported at nodes for part: PLATE-1

      Node Label     COORD.COOR1     COORD.COOR3           S.S22
                          @Loc 1          @Loc 1          @Loc 1
-----------------------------------------------------------------
{rows}

  Minimum                     0.              0.             10.
      At Node                  1               1               1
           Total            200.             20.            100.
"""


@pytest.mark.parametrize(
    ("header", "row", "columns"),
    [
        ("Node Label, X, Z, S-S22\n{rows}", "1, {x}, {z}, {s}", {}),
        ("Node Number\tX Location (m)\tZ Location (m)\tSY (Pa)\n{rows}", "1\t{x}e-3\t{z}e-3\t{s}e6", {}),
        ('"S:0","S:1","S:2","S:3","S:4","S:5","Points:0","Points:2"\n{rows}', "0,{s},0,0,0,0,{x},{z}", {}),
        (",".join(f"stress_{n}" for n in range(9)) + ",x,z\n{rows}", "0,0,0,0,{s},0,0,0,0,{x},{z}", {}),
        ('x,z,"S, S22 (Avg: 75%)"\n{rows}', "{x},{z},{s}", {"yy": "S, S22"}),
        ("x;y;Normal Stress\n{rows}", "{x};{z};{s}e6", {"z": "y", "yy": "Normal Stress [Pa]"}),
        (ABAQUS_REPORT, "               1    {x}.    {z}.    {s}.", {}),
    ],
    ids=["Abaqus", "Ansys", "ParaView", "nine components", "averaged", "mapped", "Abaqus report"],
)
def test_a_cloud_is_the_same_whoever_wrote_it(load, header, row, columns):
    rows = (row.format(x=x, z=z, s=s) for x, z, s in [(0, 0, 10), (0, 10, 20), (100, 0, 30), (100, 10, 40)])
    expected = weldsim.solve(load("cloud", KINDS["cloud"][0])).summary["crack"]["initial"]["K_res"]
    case = load("cloud", header.format(rows="\n".join(rows)), **columns)
    assert weldsim.solve(case.to_dict()).summary["crack"]["initial"]["K_res"] == pytest.approx(expected)
    assert expected == pytest.approx(25 * np.sqrt(np.pi * 0.005), rel=0.25)  # 25 MPa at the middle of the plate


@pytest.mark.parametrize(
    ("header", "times", "expected"),
    [
        ("Time", ["09:30:00", "09:30:02", "09:30:04"], [0, 2, 4]),
        ("Time", ["23:59:59.5", "00:00:00.25", "00:01:00"], [0, 0.75, 60.5]),
        ("Time", ["11:59:59 AM", "12:00:01 PM", "1:00:00 PM"], [0, 2, 3601]),
        ("Timestamp", ["2024-02-28T10:00:00", "2024-02-28T10:00:01", "2024-03-01T10:00:00"], [0, 1, 172_800]),
        ("Time", ["5/1/2024 23:59:59:500", "5/2/2024 00:00:00:000", "5/2/2024 00:00:01:250"], [0, 0.5, 1.75]),
        ("Elapsed [mm:ss]", ["00:01", "00:59", "01:02"], [1, 59, 62]),
        ("Date,2024-05-01\nTime,10:11:12\nRate,2\n\nTime", ["0", "2", "4"], [0, 2, 4]),
    ],
)
def test_a_loggers_clock_gives_seconds(load, header, times, expected):
    rows = "".join(f"{time},{reading},23\n" for time, reading in zip(times, (20, 300, 420), strict=True))
    case = load("thermocouples", f"{header},101 <TC1> (C),CJC\n{rows}")
    assert case.to_dict()["calibrate"]["thermocouples"] == {"time": expected, "probes": {"TC1": [20, 300, 420]}}
    assert 'column "CJC"' in said(case)


def log(*readings):
    return "time,TC1\n" + "".join(f"{time},{reading}\n" for time, reading in enumerate(readings))


@pytest.mark.parametrize(
    ("kind", "text", "complaint"),
    [
        ("sequence", "stress,R,cycles\n100,0,1000\n80,0,10000\n", "load.blocks"),
        ("sequence", "stress;count\n100;10\n80;10\n60;10\n", '"count".*load.blocks'),
        ("sequence", "stress,min stress\n100,10\n80,8\n", "load.blocks"),
        ("sequence", "max,min\n100,10\n80,8\n60,6\n", "two headings"),
        ("path", "x,y,z,power [W]\n5,0,3,300\n10,0,3,0\n25,0,3,300\n", "one weld step for each stitch"),
        ("path", "x,y,z,pmod\n5,0,3,1\n10,0,3,0\n25,0,3,1\n", '"pmod"'),
        ("path", "x,y,z,Travel speed\n5,0,3,5\n10,0,3,9\n25,0,3,5\n", '"Travel speed"'),
        ("factors", "case 1,case 2\n0,0\n1,0\n0,1\n", 'drives "case 2"'),
        ("factors", "time,case 1\n0,0\n2,0\n1,1\n", "time goes back"),
        ("rates", "da/dN [in/cycle],R=0.1,R=0.5\n4e-8,5,4\n4e-7,10,8\n", 'table: t.csv states "in/cycle"'),
        ("rates", "da/dN,R=0.1 [ksi√in],R=0.5 [ksi√in]\n1e-9,5,4\n1e-8,10,8\n", "K_unit"),
        ("rates", "dK,da/dN\nMPa√mm,m/cycle\n5,1e-9\n10,1e-8\n", "K_unit"),
        ("rates", "dK,da/dN [mm]\n5,1e-9\n10,1e-8\n", "rate_unit"),
        ("rates", "R,dK,da/dN\n0,5,1e-9\n0.5,10,1e-8\n", "2 values of R"),
        ("rates", "K,growth\n5,1e-9\n10,1e-8\n", 'head it "dK,da/dN"'),
        ("thermocouples", log(20, 300, -270), "line 4: TC1.*far below the ambient"),
        ("thermocouples", log(20, 3276.7, 300), "line 3: TC1.*so high"),
        ("thermocouples", log(20, 300, "OPEN"), "line 4: TC1"),
        ("thermocouples", "time,TC1\n09:30,20\n09:31,300\n", "hours or minutes"),
        ("thermocouples", "time,CH1\n0,20\n1,300\n", '"CH1".*no such probe'),
        ("cloud", "x,z,Normal Stress\n0,0,1\n1,1,2\n", 'but has "x", "z", "Normal Stress".*columns = { yy'),
        ("cloud", "x,z,S22,Syy\n0,0,1,1\n1,1,2,2\n", '"S22" and "Syy"'),
        ("cloud", "Frame,x,yy\n1,0,5\n1,100,5\n2,0,9\n2,100,9\n", '2 values of the column "Frame"'),
        ("property", "T,k [W/mK]\n20,30\n20,28\n", "rising order"),
    ],
    ids=lambda value: value[:24],
)
def test_what_would_be_misread_is_refused(load, kind, text, complaint):
    with pytest.raises(weldsim.CaseError, match=complaint):
        load(kind, text)


@pytest.mark.parametrize(
    ("columns", "complaint"),
    [
        ({"yy": "Sig"}, 'no column "Sig"'),
        ({"yy": "s [Pa]"}, "two units agree"),
        ({"yyy": "s", "yy": "s"}, "map any of"),
    ],
)
def test_a_map_of_columns_that_does_not_fit_is_refused(load, columns, complaint):
    with pytest.raises(weldsim.CaseError, match=complaint):
        load("profile", "x,s [MPa]\n0,1\n100,2\n", **columns)


@pytest.mark.parametrize(
    ("kind", "text", "words"),
    [
        ("forces", FORCES.replace("\n8,", "\n#8,"), '"#8" is a name'),
        ("factors", "case 1,braking\n0,0\n1,0\n0,1\n", "its damage is left out"),
        ("tests", "stress range,cycles,Result\n400,2e4,ok\n300,6e4,ok\n120,1e7,Run-out\n", '"Run-out" at line 4'),
        ("tests", "stress range,cycles,R\n400,2e4,0.5\n300,6e4,0.5\n200,3e5,-1\n", "R from -1 to 0.5"),
        ("path", "x,y,z,mode\n5,0,3,1\n10,0,3,0\n25,0,3,1\n", "switches the torch off"),
        ("path", "x,y,z,time\n5,0,3,0\n10,0,3,3\n25,0,3,4\n", "the speed changes"),
        ("bare", "100,10\n80,8\n60,6\n90,9\n", "comma is read as decimal"),
        ("rates", "# rates in in/cycle\ndK,da/dN\n5,1e-9\n10,1e-8\n30,3e-7\n", '"in/cycle" at line 1'),
        ("thermocouples", log(20, 350, 360, 20, 340, 330), "line 5"),
        ("thermocouples", log(20, 200, 210, 900, 215, 210, 205), "line 5"),
        ("thermocouples", log(20, 800, 1372, 1372, 1372, 1372, 900), "end of a logger's range"),
        ("thermocouples", log(20, 0, 100), "below the ambient"),
        ("thermocouples", "time,TC1,TCC2\n0,20,20\n1,300,90\n", "Check its spelling"),
        ("property", "T,k\n20,15\n500,0.22\n1300,31\n", "0.22 W/(m K) at 500 °C"),
        ("property", "T,k\n20,0.015\n500,22\n1300,31\n", "0.015 W/(m K) at 20 °C"),
        ("property", "T,k\n20,15\n500,22\n1300,0.031\n", "0.031 W/(m K) at 1300 °C"),
    ],
    ids=lambda value: value[:24],
)
def test_what_may_change_the_answer_is_warned_of(load, kind, text, words):
    case = load(kind, text)
    assert words in " ".join([*case._accounts.warnings(), *input_warnings(case._definition)])


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("sequence", "cycle,stress\n7,0\n7,100\n8,20\n8,80\n"),
        ("sequence", "time,stress,R\n0,0,0.1\n1,100,0.1\n2,20,0.1\n3,80,0.1\n"),
        ("sequence", "stress,\n0,\n100.0,\n20,\n80,\n"),
        ("profile", "x （mm）,yy （MPa）\n0,-60\n50,250\n100,-60\n"),
        ("path", "time,x,y,z,power\n0,5,0,3,500\n2,15,0,3,500\n4,25,0,3,500\n"),
        ("factors", "step,case 1,case 2\n1,0,0\n2,1,0\n3,0,0\n"),
        ("rates", "ΔK [MPa√m];da/dN [m/cycle]\n5;1e-9\n10;1e-8\n30;3e-7\n"),
        ("profile", "# x yy\n0\t-60\n50\t250\n#70\t999\n100\t-60\n"),
        ("property", "T\tk\n20\t30\n500\t28\n1000\t27\n"),
        ("property", "T k\n20 30\n500 28\n1000 27\n"),
        ("forces", FORCES.replace("\n7,", "\n7.000000E+00,")),
        ("property", "T,k,remark\n20,30,a\n500,28,b\n1000,27,c\n"),
    ],
    ids=lambda value: value[:24],
)
def test_a_table_that_is_read_rightly_gets_a_note_at_most(load, kind, text):
    case = load(kind, text)
    assert not case._accounts.warnings()
    assert case.to_dict() == load(kind, KINDS[kind][0]).to_dict()


@pytest.mark.parametrize(
    "text",
    [
        "da/dN,R=0.1,R=0.5\n1e-9,5,4\n1e-8,10,8\n",
        "Note;dK (R=0,5);dK (R=0,1);da/dN [m/cycle]\nx;4;5;1e-9\ny;8;10;1e-8\n",
        "# Units: dadn (m),  delta_K (MPa m^0.5)\n   0.5  0.1\n1e-9\t\t4\t5\n1e-8\t\t8\t10\n",
        "dK da/dN table\n0.1 0.5\n1e-9 5 4\n1e-8 10 8\n",
        ",0.1,0.5\n1e-9,5,4\n1e-8,10,8\n",
    ],
)
def test_a_table_of_rates_is_the_same_in_each_layout(load, text):
    table = load("rates", text).to_dict()["growth"]["law"]["table"]
    assert table == {"ratios": [0.1, 0.5], "rates": [1e-9, 1e-8], "delta_K": [[5, 4], [10, 8]]}


def test_runouts_may_be_given_in_words(load):
    text = "stress range,N,Result\n400,2e4,Failure\n300,6e4,failed\n200,3e5,no\n120,1e7,Runout\n"
    case = load("tests", text, runout="Result")
    assert case.to_dict()["spot_tests"]["table"]["runout"] == [0, 0, 0, 1]
    assert not said(case)


@pytest.mark.verify
@pytest.mark.parametrize(("heading", "scale"), [("a_W", 0.02), ("a error", 0.9), ("a_x", 0.01)])
def test_a_column_that_only_goes_with_a_record_is_not_fitted(load, heading, scale):
    a = np.linspace(5, 15, 11)
    cycles = 2 / (1e-11 * (90 * np.sqrt(np.pi)) ** 3) * (0.005**-0.5 - (a / 1000) ** -0.5)
    rows = "".join(f"{n:.0f},{size},{size * scale:.4f}\n" for n, size in zip(cycles, a, strict=True))
    found = weldsim.fit(load("records", f"N,a,{heading}\n{rows}"))
    assert [each["record"] for each in found["rates"]] == ["t"]
    assert heading in found["notes"][0]


def test_a_modulus_in_gigapascals_in_one_row_is_refused_and_a_stored_case_with_one_opens(tmp_path):
    modulus = {"temperature": [20, 300, 900], "value": [200, 178_000, 110_000]}
    case = WELDED | {"material": STEEL | {"youngs_modulus": modulus}}
    with pytest.raises(weldsim.CaseError, match=r"youngs_modulus: is 200 MPa at 20 °C"):
        weldsim.load_case(case)
    assert type(weldsim.load_case(WELDED)._definition).model_validate(case).material.youngs_modulus.value[0] == 200


@pytest.mark.parametrize("name", ["304", "316L", "6061", "AA5083", "AA5183", "Inconel600", "S355"])
def test_no_row_of_the_library_is_taken_for_a_slip(name):
    assert not said(weldsim.load_case(WELDED | {"material": {"library": name}}))


@pytest.mark.parametrize(
    ("given", "unit", "value"),
    [
        ("750 N-mm", "N mm", 750),
        ("0.75 N.m", "N mm", 750),
        ("1 kN-m", "N mm", 1e6),
        ("1 in-lbf", "N mm", 112.98483),
        ("1 lbf-ft", "N mm", 1355.8179),
        ("30 W/m-K", "W/(m K)", 30),
        ("8 W/m2-K", "W/(m² K)", 8),
        ("0.5 kJ/kg.K", "J/(kg K)", 500),
        ("1 Btu/hr-ft-F", "W/(m K)", 1.730735),
        ("1 MPa-m^0.5", "MPa√m", 1),
        ("7.85e-9 tonne/mm3", "kg/m³", 7850),
        ("29 Msi", "MPa", 199_948),
    ],
)
def test_units_that_are_joined_by_a_hyphen_or_a_point_multiply(given, unit, value):
    assert to_number(given, unit) == pytest.approx(value, rel=1e-5)


@pytest.mark.parametrize(
    ("given", "unit", "better"),
    [("7.85e-9 ton/mm3", "kg/m³", "tonne"), ("7.85 gr/cm3", "kg/m³", '"g"'), ("5 lb-in", "N mm", "lbf-in")],
)
def test_an_ambiguous_unit_is_refused_with_the_right_one(given, unit, better):
    with pytest.raises(ValueError, match=better):
        to_number(given, unit)
