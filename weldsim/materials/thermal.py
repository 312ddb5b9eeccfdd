"""The thermal properties of a metal, and the losses of heat from its surface."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from weldsim.core.arrays import Array
from weldsim.materials.curve import Curve
from weldsim.mesh.geometry.part import Zone

KELVIN = 273.15
STEFAN_BOLTZMANN = 5.670374419e-14  # W/(mm² K⁴)
# W/(mm K). Assumed: about that of air at 200 °C, which is midway between a hot face and a cold table.
AIR_CONDUCTIVITY = 0.04e-3
_PEAK = (600.0, 900.0)  # °C, between which the specific heat of a steel has its peak
_HOTTEST = 1e7  # °C; the tables reach this far so that no iterate leaves them


@dataclass(frozen=True)
class MeltingRange:
    """The range of temperature over which the latent heat of fusion is taken up."""

    solidus: float  # °C
    liquidus: float  # °C
    latent_heat: float  # J/kg


@dataclass(frozen=True)
class HeatTable:
    """Enthalpy (J/mm³) and Kirchhoff's potential ∫k dT (W/mm) at shared temperatures, linear in between."""

    temperature: Array
    enthalpy: Array
    potential: Array


@dataclass(frozen=True)
class ThermalMaterial:
    """The thermal properties of a metal, against temperature in °C."""

    density: Curve  # kg/mm³
    conductivity: Curve  # W/(mm K)
    specific_heat: Curve  # J/(kg K)
    melting: MeltingRange | None = None
    transformation_heat: float = 0  # J/mm³, that a steel's austenite holds beyond its specific heat

    def with_transformation_heat(self, latent_heat: float) -> "ThermalMaterial":
        """Return a steel whose austenite holds a `latent_heat` in J/kg, which its specific heat then gives up.

        A table for steel has a peak where it transforms on slow heating. As much of that goes as the latent heat
        replaces, so that the heat is not counted twice.
        """
        table = self.specific_heat
        at = np.union1d(table.x, _PEAK)
        chord = np.interp(at, _PEAK, table(np.array(_PEAK)))
        peak = np.maximum(table(at) - chord, 0) * (at > _PEAK[0]) * (at < _PEAK[1])
        replaced = min(latent_heat / max(np.trapezoid(peak, at), 1e-30), 1)
        heat = latent_heat * float(self.density(np.mean(_PEAK)))
        return replace(self, specific_heat=Curve(at, table(at) - replaced * peak), transformation_heat=heat)

    def capacity(self, temperature: Array | float) -> Array:
        """Return the volumetric heat capacity ρc in J/(mm³ K), without the latent heat."""
        return self.density(temperature) * self.specific_heat(temperature)

    def diffusivity(self, temperature: float) -> float:
        """Return the thermal diffusivity k / ρc in mm²/s, without the latent heat."""
        return float(self.conductivity(temperature) / self.capacity(temperature))

    @cached_property
    def table(self) -> HeatTable:
        """The enthalpy, with the latent heat, and Kirchhoff's potential, tabulated at least every 5 K."""
        melt = [self.melting.solidus, self.melting.liquidus] if self.melting else []
        knots = np.concatenate([self.density.x, self.conductivity.x, self.specific_heat.x, melt])
        fine = np.arange(np.ceil(knots.min()), knots.max(), 5.0)
        temperature = np.unique(np.concatenate([knots, fine, [-_HOTTEST, _HOTTEST]]).round(6))
        middle = (temperature[1:] + temperature[:-1]) / 2
        span = np.diff(temperature)
        capacity = self.capacity(middle)
        if self.melting:
            melts = (melt[0] < middle) & (middle < melt[1])
            latent = self.density(middle) * self.melting.latent_heat / (melt[1] - melt[0])
            capacity = np.where(melts, capacity + latent, capacity)

        def integral(slope: Array) -> Array:
            return np.concatenate([[-slope[0] * span[0], 0], np.cumsum(slope[1:] * span[1:])])

        return HeatTable(temperature, integral(capacity), integral(self.conductivity(middle)))


@dataclass(frozen=True)
class Surroundings:
    """The ambient temperature, and the convection and radiation by which a surface loses heat to it."""

    temperature: float  # Ta, °C
    convection: Curve  # W/(mm² K)
    emissivity: Curve

    def loss(self, temperature: Array) -> tuple[Array, Array]:
        """Return the heat flux that leaves a surface at each temperature in °C, and its derivative.

        Returns:
            The flux h (T − Ta) + εσ (T⁴ − Ta⁴) in W/mm², and its derivative by T at fixed h and ε in W/(mm² K).
        """
        film = self.convection(temperature)
        radiation = STEFAN_BOLTZMANN * self.emissivity(temperature)
        surface = np.maximum(temperature + KELVIN, 0)
        ambient = self.temperature + KELVIN
        cubed = surface * surface * surface
        flux = film * (temperature - self.temperature) + radiation * (cubed * surface - ambient**4)
        return flux, film + 4 * radiation * cubed

    def coefficient(self, temperature: Array) -> Array:
        """Return the flux of `loss` over T − Ta, in W/(mm² K), at each temperature in °C."""
        surface = np.maximum(temperature + KELVIN, 0)
        ambient = self.temperature + KELVIN
        radiation = STEFAN_BOLTZMANN * self.emissivity(temperature) * (surface**2 + ambient**2) * (surface + ambient)
        return self.convection(temperature) + radiation


@dataclass(frozen=True)
class Backing:
    """A backing bar or a table. The surface within its zone loses heat to it, and none to the air, while it touches."""

    zone: Zone
    conductance: float  # W/(mm² K)
    capacity: float | None = None  # J/K, of the whole bar; without it, the bar stays at ambient
    air_conductance: float = 0  # W/K, from the whole bar to its surroundings
    name: str = field(default="", compare=False)
    image: int | None = None  # in a half model, the index of the bar that is its mirror image, which may be itself
    fixture: str = field(default="", compare=False)  # the key of the clamp or the support that it is, if any
    section: str = field(init=False, repr=False)  # of that key, as a clamp that lets go is no mirror image of a bar

    def __post_init__(self) -> None:
        object.__setattr__(self, "section", self.fixture.partition(".")[0])

    def in_half_model(self, backings: Sequence["Backing"]) -> "Backing":
        """Return the bar with its mirror image in y = 0 found among all the `backings`."""
        image = replace(self, zone=self.zone.mirrored())
        twins = [each.name for each in backings if each == self]
        images = [index for index, each in enumerate(backings) if each == image]
        return replace(self, image=images[twins.index(self.name) % len(images)])
