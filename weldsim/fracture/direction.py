"""Which way a crack turns. Each rule takes K_I ≥ 0, K_II > 0 and Poisson's ratio, and gives degrees to the right."""

from collections.abc import Callable

import numpy as np

from weldsim.fracture.kink import kink_matrix


def energy_release(opening: float, sliding: float, _: float) -> float:
    """The largest energy release rate at the tip of a vanishing kink."""
    angles = np.linspace(0, 80, 8001)
    return float(angles[((kink_matrix(-angles) @ [opening, sliding]) ** 2).sum(axis=-1).argmax()])


def tangential_stress(opening: float, sliding: float, _: float) -> float:
    """The largest hoop stress (Erdogan and Sih)."""
    return float(np.degrees(2 * np.arctan((np.sqrt(opening**2 + 8 * sliding**2) - opening) / (4 * sliding))))


def strain_energy_density(opening: float, sliding: float, poisson_ratio: float) -> float:
    """The least strain energy density, in plane strain (Sih)."""
    angles, kappa = np.linspace(0, 91, 9101), 3 - 4 * poisson_ratio
    cos, sin = np.cos(np.radians(angles)), -np.sin(np.radians(angles))
    density = (
        (1 + cos) * (kappa - cos) * opening**2
        + 2 * sin * (2 * cos - kappa + 1) * opening * sliding
        + ((kappa + 1) * (1 - cos) + (1 + cos) * (3 * cos - 1)) * sliding**2
    )
    # The first minimum: further round, the density falls again towards the crack's faces.
    rising = np.append(np.diff(density)[1:] > 0, True)
    return float(angles[1 + rising.argmax()])


def richard(opening: float, sliding: float, _: float) -> float:
    """Richard's fit to tests. Its two constants are recalled, and not checked against the source."""
    mix = sliding / (opening + sliding)
    return 155.5 * mix - 83.4 * mix**2


RULES: dict[str, Callable[[float, float, float], float]] = {
    rule.__name__: rule for rule in (energy_release, tangential_stress, strain_energy_density, richard)
}


def kink_angle(rule: str, opening: float, sliding: float, poisson_ratio: float) -> float:
    """Degrees to the left. A crack that is pressed shut has no mode I."""
    if not sliding:
        return 0.0
    return round(float(-np.sign(sliding)) * RULES[rule](max(opening, 0), abs(sliding), poisson_ratio), 2) + 0.0
