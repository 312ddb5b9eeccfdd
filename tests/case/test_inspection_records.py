import numpy as np
import pytest
from inspected import PIPE, embedded, inspected, record, surface

import weldsim
from weldsim.case.build.inspection import record_of
from weldsim.case.inputs import input_files
from weldsim.fracture.flaw_groups import InteractionRules, PlanarFlaw, Wall

HEADER = "id,type,face,height,length,ligament,x,y\n"
ROWS = [
    {"id": "A", "type": "surface", "face": "bore", "height": 2.5, "length": 25.4, "orientation": "along"},
    {
        "id": "B",
        "type": "embedded",
        "face": "outside",
        "height": 3,
        "length": 12.7,
        "ligament": 6.5,
        "orientation": "across",
    },
]


def loaded(tmp_path, text, columns=None, **keys):
    (tmp_path / "record.csv").write_text(text, encoding="utf-8")
    file = str(tmp_path / "record.csv")
    return weldsim.load_case(inspected({"file": file, "columns": columns} if columns else file, PIPE, **keys))


@pytest.mark.parametrize(
    ("text", "columns", "places"),
    [
        (
            "UT report 17\n\nFlaw No.;Type;Surface;Height (mm);Length 2c (mm);Ligament;O'clock;Orientation;dB\n"
            "A;Surface-breaking;ID;2,5;25,4;-;4:30;Circumferential;6\nB;Buried;OD;3;12,7;6,5;12;Axial;n/a\n",
            None,
            [{"clock": 4.5}, {"clock": 12}],
        ),
        (
            "Indication,Kind,Face,H [cm],L [in],p,Position [°],Orientation\n"
            "A,surface,root,0.25,1,,135,\nB,subsurface,cap,0.3,0.5,6.5,0,transverse\n",
            None,
            [{"angle": 135}, {"angle": 0}],
        ),
        (
            "id,type,face,height,length,ligament,Angle,From datum [m],orientation\n"
            "A,surface,bore,2.5,25.4,,60,0.1,along\nB,embedded,outside,3,12.7,6.5,70,0.25,across\n",
            {"start": "From datum"},
            [{"start": 100}, {"start": 250}],
        ),
    ],
)
def test_a_record_is_read_in_the_words_of_a_report(tmp_path, text, columns, places):
    case = loaded(tmp_path, text, columns)
    for found, row, place in zip(case.to_dict()["inspection"]["flaws"], ROWS, places, strict=True):
        assert found == pytest.approx(row | place)
    assert weldsim.load_case(case.to_dict()).to_dict() == case.to_dict()
    assert tmp_path / "record.csv" in input_files(case)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "A,porosity,bore,2,20,,5,0", 'line 2: type is "porosity"; give surface, embedded or through'),
        (HEADER + "A,surface,bore,2,20,,5,0\nA,surface,bore,2,20,,90,0", "line 3: id .* an id of its own"),
        (HEADER + "A,surface,bore,<1,20,,5,0", 'line 2: height is "<1"'),
        (HEADER + "A,surface,bore,2,,,5,0", "line 2: length is empty"),
        (HEADER + "A,surface,bore,2,20,,,0", "line 2: x is empty"),
        (HEADER + "A,surface,,2,20,,5,0", '"A" has no face'),
        (HEADER + "A,embedded,bore,2,20,,5,0", '"A" has no place in the wall'),
        (HEADER + "A,embedded,bore,8,20,13,5,0", '"A" reaches from -1 to 7 mm'),
        (HEADER + "A,surface,bore,20,20,,5,0", '"A" reaches from 0 to 20 mm'),
        (HEADER + "A,surface,bore,2,20,5,5,0", '"A" is a surface flaw with a ligament'),
        (HEADER + "A,through,,2,20,,5,0", '"A" is through'),
        (HEADER + "A,surface,bore,2,20,,5000,0", '"A" reaches x = 5000'),
        (HEADER + "A,surface,bore,2,20,,5,600", '"A" reaches y = 600'),
        (HEADER + "A,surface,bore,2,2000,,5,0", '"A" is 2000 mm long'),
        ("id,type,face,height,length,position\nA,surface,bore,2,20,90", "gives no unit"),
        ("id,type,face,height,length,clock\nA,surface,bore,2,20,4.30", "like 4:30"),
        ("id,type,face,height,length,x,angle\nA,surface,bore,2,20,5,60", 'has "x" and "angle"; keep one'),
        ("id,type,height,length,depth,x\nA,embedded,2,20,8,5", "add depth_to"),
        ("id,type,face,height,length,depth,x\nA,embedded,bore,2,20,16,5", "a depth is measured from the top"),
        ("id,type,face,height,length,depth,x\nA,surface,bore,2,20,9,5", "does not fit its height"),
        ("id,type,face,height,length,x,orientation\nA,surface,bore,2,20,5,longitudinal", "give along or across"),
    ],
)
def test_a_malformed_row_is_refused_by_name(tmp_path, text, message):
    with pytest.raises(weldsim.CaseError, match=message):
        loaded(tmp_path, text)


@pytest.mark.parametrize(
    ("columns", "name"), [({"height": "2a", "length": "c"}, "length"), ({"height": "a"}, "height")]
)
def test_a_half_axis_is_not_taken_for_a_whole_size(tmp_path, columns, name):
    text = "id,type,face,a,2a,c,2c,ligament,Where [mm]\nA,embedded,bore,1,2,10,20,5,90"
    text = text.replace("2c", "size") if name == "length" else text
    with pytest.raises(weldsim.CaseError, match=f"give the whole {name}"):
        loaded(tmp_path, text, columns | {"x": "Where"})


def test_a_depth_from_the_outside_is_not_taken_for_the_height_of_a_flaw_in_the_bore(tmp_path):
    text = "id,type,face,depth,length,x\n1.0,surface,bore,5,20,90"
    [flaw] = record_of(loaded(tmp_path, text)._definition).flaws
    assert (flaw.name, flaw.high) == ("1", 5)
    with pytest.raises(weldsim.CaseError, match="may not be its height"):
        loaded(tmp_path, text, depth_to="top")


def test_a_column_or_a_row_that_would_change_the_answer_is_not_left_out_in_silence(tmp_path):
    text = "id,type,face,height,length,x,Tilt,Weld\nA,surface,bore,2,20,5,10,W1\n#B,surface,bore,9,20,90,0,W1\n"
    warnings = loaded(tmp_path, text + "C,surface,bore,2,20,300,0,W2")._accounts.warnings()
    assert all(any(words in each for each in warnings) for words in ('"Tilt"', '"Weld"', "behind a #"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"assessment": None}, "assessment: is missing"),
        ({"crack": {"kind": "through", "a": 5}}, "crack: takes the place of"),
        ({"scatter": {"C_cov": 0.3}}, "scatter: acts on one crack"),
        ({"material": {"youngs_modulus": 207e3}}, "material.yield_strength"),
        ({"assessment": {"toughness": 60}}, "load: is missing"),
        ({"inspection": {"flaws": [surface("A", 5)]}}, '"A" reaches x = -5'),
        ({"inspection": {"flaws": [surface("A", None, clock=3)]}}, "the joint is flat"),
        ({"inspection": {"flaws": [surface("A", 500)], "detail": "B"}}, "names no flaw; give one of A"),
    ],
)
def test_a_case_that_no_flaw_can_be_assessed_in_is_refused(changes, message):
    with pytest.raises(weldsim.CaseError, match=message):
        weldsim.load_case(inspected([surface("A", 500)]) | changes)


@pytest.mark.parametrize(("depth_to", "low"), [("top", 10), ("centre", 12), ("bottom", 14)])
def test_a_depth_is_to_the_point_that_the_case_names(depth_to, low):
    [flaw] = record([embedded("A", 500, None, face=None, depth=6)], depth_to=depth_to).flaws
    assert (flaw.low, flaw.high) == (low, low + 4)


def test_a_start_is_half_a_length_before_the_middle_at_the_flaws_own_radius():
    [flaw] = record([surface("A", None, length=18, face="bore", start=100)], PIPE).flaws
    assert flaw.centre == pytest.approx(100 + 9 * 200 / 180)


@pytest.mark.parametrize(("ligament", "sizes"), [(1.5, (14, 19, 24)), (1.49, (14.01, 20, 29.99))])
def test_an_embedded_flaw_near_a_face_becomes_a_surface_flaw(ligament, sizes):
    """With the allowance 2a is 5, so the least ligament is 0.4 × 2.5 = 1, and 1.5 as it is recorded."""
    [flaw] = record([embedded("A", 500, ligament)], allowance={"height": 1, "length": 4}).flaws
    assert (flaw.low, flaw.high, flaw.length) == pytest.approx(sizes)


@pytest.mark.parametrize(
    ("second", "merged"),
    [
        (lambda step: surface("B", 525 + step, 5), (15, 20, 45)),  # a gap of max(a)
        (lambda step: surface("B", 516 + step, 3, 4), (17, 20, 28)),  # of the shorter length, as a > c
        (lambda step: embedded("B", 500, 8 + step), (8, 20, 20)),  # of a1 + a2 through the wall
        (lambda step: surface("B", 500, 4, y=7 + step), (16, 20, 20)),  # of a1 + a2 between planes
        (lambda step: surface("B", 500, 7 - step, face="bottom"), (0, 20, 20)),  # from both faces
    ],
)
def test_flaws_interact_up_to_each_limit_and_no_further(second, merged):
    [group] = record([surface("A", 500), second(0)]).groups
    assert (group.low, group.high, group.length) == merged
    assert not record([surface("A", 500), second(0.01)]).groups


def test_a_merged_flaw_takes_in_one_that_neither_member_reaches():
    rows = [surface("A", 500, 6), surface("B", 524, 2), surface("C", 549, 2)]
    assert not record(rows[1:]).groups
    assert not record(rows[::2]).groups
    [group] = record(rows).groups
    assert (group.name, group.centre, group.length, group.height) == ("A+B+C", 524.5, 69, 6)


def test_flaws_interact_across_the_top_of_a_pipe():
    rows = [surface("A", None, face="bore", angle=357), surface("B", None, face="bore", angle=4)]
    [group] = record(rows, PIPE).groups
    assert group.length == pytest.approx(20 + 180 * np.radians(7))
    assert group.centre == pytest.approx(200 * np.radians(0.5))


def test_axial_flaws_interact_along_the_pipe():
    rows = [surface(name, 100, y=y, orientation="across") for name, y in (("A", -10), ("B", 12))]
    found = record([*rows, surface("C", 112)], PIPE)
    [group] = found.groups
    assert (group.name, group.centre, group.length) == ("A+B", 1, 42)
    assert {along.name for along, _ in found.crossings} == {"C"}


@pytest.mark.parametrize("seed", range(20))
def test_groups_hold_their_members_whatever_the_order_and_the_datum(seed):
    random = np.random.default_rng(seed)
    wall = Wall(20, 60)
    rules = InteractionRules(wall, 1, 1, 1, 1, 0.4)
    flaws = []
    for name in "ABCDEFGHIJ":
        low = random.uniform(-3, 19)
        place = random.uniform(0, wall.girth), (random.uniform(-6, 6),)
        flaws.append(wall.clipped(PlanarFlaw((name,), True, *place, random.uniform(2, 70), low, max(low, 0) + 3)))
    groups, _ = rules.groups(flaws)
    turn = random.uniform(0, wall.girth)
    turned = [PlanarFlaw(**vars(each) | {"centre": (each.centre + turn) % wall.girth}) for each in flaws[::-1]]
    others = {frozenset(each.members): each.length for each in rules.groups(turned)[0]}
    assert others == pytest.approx({frozenset(each.members): each.length for each in groups})
    for group in groups:
        for flaw in (each for each in flaws if each.name in group.members):
            assert group.low <= flaw.low < flaw.high <= group.high
            reach = min(2 * wall.apart(group.centre, flaw.centre) + wall.span(flaw), wall.girth)
            assert reach <= wall.span(group) + 1e-6
    apart = [each for each in flaws if not any(each.name in group.members for group in groups)]
    assert not rules.groups([*groups, *apart])[0]
