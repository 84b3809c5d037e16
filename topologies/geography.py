"""Distances on the Earth, and the delay of light over them."""

from collections.abc import Iterable
from math import asin, cos, radians, sin, sqrt

Position = tuple[float, float]

FIBRE_KM_PER_MS = 200
"""5 microseconds a kilometre."""
_EARTH_RADIUS_KM = 6371.0


def is_on_earth(position: Position) -> bool:
    longitude, latitude = position
    return abs(longitude) <= 360 and abs(latitude) <= 90


def great_circle_km(one: Position, other: Position) -> float:
    """The haversine formula, for positions given as longitude and latitude."""
    longitude, latitude, other_longitude, other_latitude = map(radians, (*one, *other))
    haversine = sin((other_latitude - latitude) / 2) ** 2
    haversine += cos(latitude) * cos(other_latitude) * sin((other_longitude - longitude) / 2) ** 2
    return 2 * _EARTH_RADIUS_KM * asin(min(1.0, sqrt(haversine)))


def fibre_delay(km: float) -> float:
    """Milliseconds, to the nanosecond."""
    return round(km / FIBRE_KM_PER_MS, 6)


def look_like_degrees(positions: Iterable[Position]) -> bool:
    """Real places do not all lie on whole degrees, but the pixels of a drawing do."""
    points = list(positions)
    whole = all(float(coordinate).is_integer() for point in points for coordinate in point)
    return not whole and all(map(is_on_earth, points))
