"""Input warnings: values that are possible, and yet more likely a slip of a thousand. They are not refused."""

import re
from collections.abc import Iterator

import numpy as np

from weldsim.case.build.crack import flaw_of
from weldsim.case.build.history import history_of
from weldsim.case.build.inspection import record_of
from weldsim.case.build.joint import joint_of
from weldsim.case.build.laws import law_of
from weldsim.case.build.passes import passes_of
from weldsim.case.build.spots import given_welds
from weldsim.case.checks.fixtures import fixture_warnings, holders_of
from weldsim.case.checks.inspection import record_warnings
from weldsim.case.checks.load import gross_stress
from weldsim.case.checks.material import strength_warnings
from weldsim.case.checks.mesh import places_of, points_of
from weldsim.case.checks.messages import Gauge
from weldsim.case.checks.passes import interpass_warnings
from weldsim.case.checks.phases import phase_warnings
from weldsim.case.checks.property_rows import row_warnings
from weldsim.case.checks.seams import seam_warnings
from weldsim.case.checks.service import service_warnings
from weldsim.case.checks.softening import softening_warnings
from weldsim.case.checks.spots import pooling_warnings
from weldsim.case.echo import values_of
from weldsim.case.schema.definition import ROOM_TEMPERATURE, Definition
from weldsim.case.schema.fields import Table
from weldsim.case.schema.laws import Forman, GrowthLaw, TableLaw, TwoStage, intensity_factor, rate_factor
from weldsim.case.schema.material import STEEL_MODULI, Isotropic, Kinematic, Material
from weldsim.case.schema.torch import Weld
from weldsim.core.arrays import ROOT_METRE
from weldsim.fatigue.named_laws import HOTTEST, SHALLOW, THRESHOLD

_RANGE_OF_K = 10  # MPa√m, at which metals grow by about 1e-8 to 1e-6 m a cycle
# The usual range of each key that is judged by itself, in its own unit. A table is judged by its largest value.
_USUAL = {
    r".*\.poisson_ratio": (0.05, 0.5),
    r".*\.(heat_affected_temperature|recovery\.start)": (50, np.inf),
    r".*\.back_stresses\[\d+\]\.C": (200, 2e6),
    r".*\.hardening\.Q": (1, 3000),
    r".*\.hardening\.b": (0.05, 3000),
    r"environment\.emissivity": (0.005, 1),
    r"geometry\.(groove\.\w+|overlap|throat|leg|gap)": (0.04, np.inf),
    r"geometry\.bend_radius": (0, 200),
    r"geometry\.web_height": (1, 5000),
    r"clamps\.[^.]+\.force": (10, 2e6),
    r"supports\.[^.]+\.gap": (0.005, 50),
    r"imperfection\.amplitude": (0.002, np.inf),
    r"load\.initial_K_eq": (0.3, 300),
    r".*curve(\.nugget)?\.tensile_strength": (50, 3000),
    r"steps\[\d+\]\.duration": (0, 2e6),
    r"(steps\[\d+\]|load)\.loads\[\d+\]\.pressure": (1e-5, 5000),
    r".*\.overloads?(\[\d+\])?\.ratio": (1, 10),
    r"growth\.law\.n": (0.5, 20),
    r"growth\.law\.[pq]": (0.01, 10),
    r"growth\.retardation\.zone_factor": (0.005, 5),
    r"growth\.retardation\.exponent": (0.02, 20),
    r"scatter\.\w+_cov": (0.002, np.inf),
    r".*curve(\.nugget)?\.cycles": (1e4, 5e8),
    r"modes\.prominence": (0.1, 100),
}
_NARROWEST = 5  # K, that the rows of a property's table span
_STRONGEST_NUGGET = 3000  # MPa, of a spot weld's force over its nugget's area


def input_warnings(case: Definition) -> Iterator[str]:
    """Yield a warning for each value that is outside its usual range, or that may be misread."""
    gauges = (*_part(case), *_process(case), *_conditions(case), *_by_key(case), *_spot_forces(case))
    for subject, value, unit, low, high in gauges:
        if value and not low <= value <= high:
            usual = f"over {low:g}" if value < low else f"under {high:g}"
            yield f"{subject} is {value:.3g} {unit}".strip() + f", and is usually {usual}. Check its unit."
    yield from strength_warnings(case)
    yield from phase_warnings(case)
    yield from softening_warnings(case)
    yield from interpass_warnings(case)
    yield from fixture_warnings(case)
    yield from seam_warnings(case)
    yield from row_warnings(case)
    yield from pooling_warnings(case)
    yield from service_warnings(case)
    yield from named_law_warnings(case)
    if case.inspection:
        yield from record_warnings(record_of(case))


def _by_key(case: Definition) -> Iterator[Gauge]:
    for key, value, unit in values_of(case):
        if isinstance(value, Table):
            yield f"The span of the temperatures of {key}", float(np.ptp(value.temperature)), "K", _NARROWEST, np.inf
        for pattern, (low, high) in _USUAL.items():
            if re.fullmatch(pattern, key):
                yield key, max(map(abs, value.value)) if isinstance(value, Table) else abs(value), unit, low, high


def _spot_forces(case: Definition) -> Iterator[Gauge]:
    """Yield the largest nominal stresses on a nugget. A small force is not judged, as it may be a unit load."""
    if (case.spot_forces and case.spot_forces.history) or not (
        welds := given_welds(case, history_of(case.load).factor or 1)
    ):
        return
    diameters = welds.diameter[:, None, None, None]
    forces = np.abs(welds.forces[..., :3]) / (np.pi / 4 * diameters**2)
    moments = np.abs(welds.forces[..., 3:]) / (np.pi / 32 * diameters**3)
    yield "The largest force on a spot weld, over its nugget's area,", float(forces.max()), "MPa", 0, _STRONGEST_NUGGET
    yield "The largest bending stress in a spot weld's nugget", float(moments.max()), "MPa", 0, 3 * _STRONGEST_NUGGET


def _part(case: Definition) -> Iterator[Gauge]:
    thickness = joint_of(case).least_size
    yield "The thickness in geometry", thickness, "mm", 0.2, 500
    places = {f"{key}.box": place.box for key, place in places_of(case).items() if place.box} | points_of(case)
    for key, place in places.items():
        yield f"The furthest coordinate of {key}", float(np.abs(place).max()), "mm", min(0.2, thickness / 20), np.inf
    for key, material in case.materials.items():
        yield from _material(key, material)


def _material(key: str, material: Material) -> Iterator[Gauge]:
    if expansion := material.expansion and (material.expansion.secant or material.expansion.instantaneous):
        yield f"{key}.expansion", max(map(abs, expansion.value)), "1/K", 2e-7, 2e-4
    if isinstance(hardening := material.hardening, Isotropic | Kinematic) and hardening.modulus:
        yield f"{key}.hardening.modulus", max(hardening.modulus.value), "MPa", 20, 2e5
    if isinstance(hardening, Isotropic) and hardening.curves:
        yield f"The last plastic_strain of {key}", max(c.plastic_strain[-1] for c in hardening.curves), "", 1e-3, 5
    for name in ("yield_strength", "tensile_strength"):
        if table := getattr(material, name):
            yield f"{key}.{name}", max(table.value), "MPa", 10, 10_000


def _process(case: Definition) -> Iterator[Gauge]:
    if case.environment and case.environment.convection:
        yield "environment.convection", min(case.environment.convection.value), "W/(m² K)", 0, 5000
        yield "environment.convection", max(case.environment.convection.value), "W/(m² K)", 0.5, np.inf
    for name, backing in case.backing.items():
        yield f"backing.{name}.conductance", backing.conductance, "W/(m² K)", 30, np.inf
    for key, holder in holders_of(case).items():
        yield f"{key}.conductance", holder.conductance or 0, "W/(m² K)", 30, np.inf
    for name, clamp in case.clamps.items():
        yield f"clamps.{name}.preset", max(map(abs, clamp.preset or (0,))), "mm", 0.002, 200
    for name, tack in case.tacks.items():
        yield f"The least side of tacks.{name}.box", float(np.ptp(tack.box or [[0]], axis=0).min()), "mm", 0.2, np.inf
    yield from dict.fromkeys(
        gauge for each in passes_of(case) for gauge in _pass(f"steps[{each.case_index}]", each.weld)
    )


def _pass(key: str, weld: Weld) -> Iterator[Gauge]:
    yield f"{key}.speed", weld.travel_speed, "mm/s", 0.2, 500
    yield f"The power of {key}", weld.net_power, "W", 30, 100_000
    yield f"{key}.heat_input", weld.heat_input or 0, "J/mm", 10, 50_000
    yield f"{key}.arc_energy", weld.arc_energy or 0, "J/mm", 10, 50_000
    if weld.source:
        for name, size in weld.source.model_dump(exclude={"kind", "truncate", "front_fraction"}).items():
            yield f"{key}.source.{name}", size, "mm", 0.02, 200


def _conditions(case: Definition) -> Iterator[Gauge]:
    if case.crack:
        yield from flaw_of(case).gauges()
    if case.inspection:
        yield (
            "The greatest length in inspection.flaws",
            max(row.length for row in case.inspection.flaws),
            "mm",
            1,
            np.inf,
        )
        heights = [row.height or row.depth or np.inf for row in case.inspection.flaws]
        yield "The least height in inspection.flaws", min(heights), "mm", 0.1, np.inf
    if case.classical:
        yield "classical.endurance_limit", case.classical.endurance_limit, "MPa", 1, np.inf
    if case.residual and case.residual.profile:
        yield "The largest stress of residual.profile", max(map(abs, case.residual.profile.yy)), "MPa", 1, np.inf
    if case.load and (case.growth or case.assessment or case.classical or case.fit):  # for K alone, 1 N is usual
        least = joint_of(case).least_usual_stress
        yield "The stress that load puts on the whole section", gross_stress(case, case.load), "MPa", least, np.inf
        if case.load.stress and case.load.bending:
            ratio = abs(case.load.bending) / case.load.stress
            yield "load.bending over load.stress", ratio, "", 0.005, 200
    for key, section in {"growth": case.growth, "assessment": case.assessment}.items():
        yield f"{key}.toughness", getattr(section, "toughness", None) or 0, "MPa√m", 5, np.inf
    if case.growth:
        yield "growth.until_a", case.growth.until_a, "mm", 0, 3000
        yield from _law(case.growth.law)


def _law(law: GrowthLaw) -> Iterator[Gauge]:
    """Yield a growth law's rate and constants with their usual ranges. m/cycle for mm/cycle is the usual slip."""
    if isinstance(law, TwoStage):
        yield from _two_stage_law(law)
        return
    to_metres = rate_factor(law.rate_unit) / 1000
    to_root_metres = intensity_factor(law.K_unit) / ROOT_METRE
    own = np.float64(_RANGE_OF_K / to_root_metres)
    if isinstance(law, TableLaw):
        ranges = [row[0] for row in law.table.delta_K]
        rate = np.exp(np.interp(np.log(own), np.log(ranges), np.log(law.table.rates), -np.inf, -np.inf))
    else:
        rate = law.C * own**law.n / (law.K_c if isinstance(law, Forman) else 1)
    yield f"The rate of growth.law at ΔK = {_RANGE_OF_K} MPa√m", float(rate * to_metres), "m/cycle", 5e-10, 3e-6
    yield "growth.law.threshold", (law.threshold or 0) * to_root_metres, "MPa√m", 0.3, 30
    yield "growth.law.K_c", getattr(law, "K_c", 0) * to_root_metres, "MPa√m", 5, 1000


def _two_stage_law(given: TwoStage) -> Iterator[Gauge]:
    law = law_of(given.model_dump(exclude_none=True))
    k = np.float64(_RANGE_OF_K * ROOT_METRE)
    for key, stages in {"growth.law": law.stages, "growth.law.high": law.high_stages}.items():
        if key == "growth.law" or given.high:
            rate = float(min(stages.C_A * k**stages.n_A, stages.C_B * k**stages.n_B))
            yield f"The rate of {key} at ΔK = {_RANGE_OF_K} MPa√m", rate / 1000, "m/cycle", 5e-10, 3e-6
            if stages.n_A > stages.n_B:
                logarithm = np.log(stages.C_B / stages.C_A) / (stages.n_A - stages.n_B)
                transition = float(np.exp(np.clip(logarithm, -100, 100)))
                yield f"The ΔK between the stages of {key}", transition / ROOT_METRE, "MPa√m", 1, 100
    yield "growth.law.threshold", law.threshold / ROOT_METRE, "MPa√m", 0.3, 30
    yield "growth.law.threshold_slope", law.threshold_slope / ROOT_METRE, "MPa√m", 0.3, 30


def named_law_warnings(case: Definition) -> Iterator[str]:
    """Yield a warning for each way in which a named growth law is used beyond what it is meant for."""
    if not (case.growth and isinstance(given := case.growth.law, TwoStage) and given.name):
        return
    subject = f'growth.law "{given.name}"'
    modulus = case.material.youngs_modulus.at(ROOM_TEMPERATURE) if case.material.youngs_modulus else None
    if modulus and not STEEL_MODULI[0] <= modulus <= STEEL_MODULI[1]:
        yield f"{subject} is for steel, and material.youngs_modulus is {modulus / 1000:.3g} GPa. Give its own law."
    if case.service_temperature > HOTTEST:
        yield (
            f"{subject} is for air at up to {HOTTEST:g} °C, and environment.temperature is "
            f"{case.service_temperature:g} °C. Cracks may grow faster: give a law for that temperature."
        )
    law = law_of(given.model_dump(exclude_none=True))
    highest = law.threshold + law.threshold_slope * law.high_ratio
    depths = [case.crack.a] if case.crack else []
    if case.inspection:
        depths = [flaw.height for flaw in record_of(case).singles]
    if highest > 1.01 * THRESHOLD and (case.survey or min(depths, default=np.inf) < SHALLOW):
        yield (
            f"The threshold of {subject} is raised to {highest:.3g} N/mm^1.5. A surface flaw under {SHALLOW:g} mm deep "
            f"may grow at {THRESHOLD:g}, so its life may be overstated."
        )
    if case.load and not (case.residual or case.steps) and history_of(case.load).spectrum.ratio < 0:
        yield (
            f"{subject} is given only the tensile part of each cycle, as the case has no residual stress. In a weld "
            'the whole range counts: add residual.condition = "as_welded".'
        )
