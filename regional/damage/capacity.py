"""The Hazus capacity spectrum method, without iteration. Inches, g, seconds, and damping in percent.

Along the capacity curve, the SA(0.3) and the SA(1.0) that would just drive a building to displacement D are explicit
and never fall as D grows. The performance point is therefore the smaller of two one-dimensional look-ups.
"""

from functools import lru_cache

import numpy as np

from exposure.classes import BuildingClass
from regional.damage import tables

POINTS = 2002  # on each class's axis
_GRAVITY = 9.8  # g / (4 pi^2), in inches and seconds


def reduction_acceleration(damping_pct: np.ndarray | float) -> np.ndarray:
    return 2.12 / (3.21 - 0.68 * np.log(damping_pct))


def reduction_velocity(damping_pct: np.ndarray | float) -> np.ndarray:
    return 1.65 / (2.31 - 0.41 * np.log(damping_pct))


def corner_period_s(magnitude: float) -> float:
    """T_VD, where constant velocity gives way to constant displacement."""
    return 10 ** ((magnitude - 5) / 2)


def duration(magnitude: float) -> str:
    return "short" if magnitude <= 5.5 else "long" if magnitude >= 7.5 else "moderate"


def acceleration_g(building: BuildingClass, displacement_in: np.ndarray) -> np.ndarray:
    """Straight to yield, then an ellipse that starts at the elastic slope and arrives flat at the ultimate point."""
    dy, ay, du, au = (tables.parameters(building)[key] for key in ("dy_in", "ay_g", "du_in", "au_g"))
    centre = (au**2 * dy - ay**2 * du) / (2 * au * dy - ay * dy - ay * du)
    half_width_squared = dy * (au - centre) ** 2 * (du - dy) / (ay * (ay - centre))
    ellipse = centre + (au - centre) * np.sqrt(1 - (np.clip(displacement_in, dy, du) - du) ** 2 / half_width_squared)
    return np.where(displacement_in <= dy, ay * displacement_in / dy, ellipse)


@lru_cache(maxsize=128)
def displacements_in(building: BuildingClass) -> np.ndarray:
    """Where the curves are tabulated: log-spaced, with the two kinks added."""
    row = tables.parameters(building)
    return np.sort(np.append(np.geomspace(1e-3, 3e3, POINTS - 2), (row["dy_in"], row["du_in"])))


def damping_pct(building: BuildingClass, period_s: np.ndarray | float, elastic_pct: float, lasting: str) -> np.ndarray:
    """B = B_E + 100 kappa (2 / pi) max(0, 1 - (Te / T)^2) at secant period T."""
    row = tables.parameters(building)
    elastic_period_squared = row["dy_in"] / (_GRAVITY * row["ay_g"])
    return elastic_pct + 200 / np.pi * row[f"kappa_{lasting}"] * np.maximum(0, 1 - elastic_period_squared / period_s**2)


@lru_cache(maxsize=512)
def _curve(building: BuildingClass, elastic_pct: float, lasting: str) -> tuple[np.ndarray, ...]:
    displacement = displacements_in(building)
    acceleration = acceleration_g(building, displacement)
    period = np.sqrt(displacement / (_GRAVITY * acceleration))
    # The reduction factors diverge near 112%, which no Hazus class reaches with its own damping.
    damping = np.minimum(damping_pct(building, period, elastic_pct, lasting), 100)
    sa03 = np.maximum.accumulate(acceleration * reduction_acceleration(damping))
    return period, sa03, acceleration * period * reduction_velocity(damping)


@lru_cache(maxsize=1024)
def driving_motions_g(building: BuildingClass, magnitude: float, elastic_pct: float) -> tuple[np.ndarray, np.ndarray]:
    """At `displacements_in`: SA(0.3) = A RA(B), and SA(1.0) = A T RV(B), or A T^2 RV(B_VD) / T_VD beyond T_VD."""
    period, sa03, sa10 = _curve(building, elastic_pct, duration(magnitude))
    corner = corner_period_s(magnitude)
    start = np.searchsorted(period, corner, "right")
    damping = min(float(damping_pct(building, corner, elastic_pct, duration(magnitude))), 100)
    beyond = displacements_in(building)[start:] * (reduction_velocity(damping) / (_GRAVITY * corner))
    return sa03, np.concatenate([sa10[:start], beyond])
