"""The properties in a case, turned into materials in the internal units."""

import numpy as np

from weldsim.case.fields import Table
from weldsim.case.schema import Definition
from weldsim.materials.curve import Curve
from weldsim.materials.solid import Elasticity, IsotropicHardening, SolidMaterial, ThermalExpansion
from weldsim.materials.thermal import MeltingRange, Surroundings, ThermalMaterial


def _curve(table: Table | None, scale: float = 1) -> Curve:
    assert table is not None, "the checks ask for every property that is needed"
    return Curve(np.array(table.temperature), scale * np.array(table.value))


def thermal_material(case: Definition) -> ThermalMaterial | None:
    material, melt = case.material, case.material.melting
    if not (material.density and material.conductivity and material.specific_heat):
        return None
    return ThermalMaterial(
        _curve(material.density, 1e-9),
        _curve(material.conductivity, 1e-3),
        _curve(material.specific_heat),
        MeltingRange(melt.solidus, melt.liquidus, melt.latent_heat) if melt else None,
    )


def surroundings(case: Definition) -> Surroundings:
    air, unused = case.environment, Curve.constant(0)
    assert air is not None
    convection = _curve(air.convection, 1e-6) if air.convection else unused
    return Surroundings(air.temperature, convection, _curve(air.emissivity) if air.emissivity else unused)


def solid_material(case: Definition) -> SolidMaterial | None:
    material, expansion, hardening = case.material, case.material.expansion, case.material.hardening
    if not (expansion and hardening and case.environment):
        return None
    modulus, strength = _curve(material.youngs_modulus), _curve(material.yield_strength)
    if hardening.curves:
        curves = [Curve(np.array(curve.plastic_strain), np.array(curve.stress)) for curve in hardening.curves]
        rise = IsotropicHardening.tabulated(np.array([c.temperature for c in hardening.curves]), curves, strength)
    else:
        rise = IsotropicHardening.linear(_curve(hardening.modulus))
    return SolidMaterial(
        modulus.floored(case.solver.hot_floor * modulus.y.max()),
        _curve(material.poisson_ratio),
        ThermalExpansion(_curve(expansion.secant or expansion.instantaneous), expansion.reference),
        strength.floored(case.solver.hot_floor * strength.y.max()),
        rise,
        case.environment.temperature,
        material.melting.solidus if material.melting else np.inf,
    )


def service_elasticity(case: Definition) -> Elasticity:
    tables = case.material.youngs_modulus, case.material.poisson_ratio
    return Elasticity(*(float(_curve(table)(case.service_temperature)) for table in tables))
