"""Points, in the four coordinate reference systems."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from mgmdb.errors import CypherArgumentError
from mgmdb.values.numbers import format_float

CRS_NAMES = {7203: "cartesian", 9157: "cartesian-3d", 4326: "wgs-84", 4979: "wgs-84-3d"}
_SRIDS = {name: srid for srid, name in CRS_NAMES.items()}
_CARTESIAN_AXES = ("x", "y", "z")
_GEOGRAPHIC_AXES = ("longitude", "latitude", "height")
_FIELDS = (*_CARTESIAN_AXES, *_GEOGRAPHIC_AXES, "crs", "srid")
_EARTH_RADIUS_METRES = 6_378_140.0


@dataclass(frozen=True, slots=True)
class Point:
    srid: int
    coordinates: tuple[float, ...]
    """x, y and z, or longitude, latitude and height."""

    @classmethod
    def of(cls, srid: int, coordinates: tuple[float, ...]) -> Self:
        """Check the coordinates against their system, and bring a longitude within 180 degrees."""
        if srid not in CRS_NAMES:
            raise CypherArgumentError(f"Unknown coordinate reference system code: {srid}")
        if len(coordinates) != (3 if CRS_NAMES[srid].endswith("3d") else 2):
            raise CypherArgumentError(
                f"Cannot create a {CRS_NAMES[srid]} point with {len(coordinates)} coordinates"
            )
        if not all(map(math.isfinite, coordinates)):
            raise CypherArgumentError(f"Cannot create a point that is not finite: {coordinates}")
        point = cls(srid, coordinates)
        if not point.is_geographic:
            return point
        longitude, latitude = coordinates[:2]
        if abs(latitude) > 90:
            raise CypherArgumentError(f"A latitude must be from -90 to 90, not {latitude}")
        longitude = math.fmod(longitude, 360)
        if abs(longitude) > 180:
            longitude -= math.copysign(360, longitude)
        return cls(srid, (longitude, *coordinates[1:]))

    @property
    def is_geographic(self) -> bool:
        return self.srid in (4326, 4979)

    def __str__(self) -> str:
        axes = zip("xyz", self.coordinates, strict=False)
        entries = "".join(f"{axis}: {format_float(value)}, " for axis, value in axes)
        return f"point({{{entries}crs: '{CRS_NAMES[self.srid]}'}})"


def point_from_map(entries: Mapping[str, Any]) -> Point:
    """The point that `point(entries)` names. Keys that mean nothing to a point are ignored."""
    fields = {}
    for key, value in entries.items():
        if key.lower() in fields and key.lower() in _FIELDS:
            raise CypherArgumentError(f"Duplicate field '{key.lower()}' is not allowed.")
        fields[key.lower()] = value
    axes = {}
    for axis in _CARTESIAN_AXES + _GEOGRAPHIC_AXES:
        if axis in fields:
            axes[axis] = _coordinate(axis, fields[axis])
    srid = _named_system(fields)
    if "x" in axes and "y" in axes:
        geographic, names = False, ["x", "y", "z"]
    elif "longitude" in axes and "latitude" in axes:
        geographic, names = True, ["longitude", "latitude", "z" if "z" in axes else "height"]
    else:
        raise CypherArgumentError(
            "A point must contain either 'x' and 'y' or 'latitude' and 'longitude'"
        )
    coordinates = tuple(axes[name] for name in names if name in axes)
    if srid is None:
        system = "wgs-84" if geographic else "cartesian"
        srid = _SRIDS[system + "-3d" if len(coordinates) == 3 else system]
    point = Point.of(srid, coordinates)
    if geographic and not point.is_geographic:
        raise CypherArgumentError(f"A {CRS_NAMES[srid]} point has no latitude and longitude")
    return point


def _shown(value: Any) -> str:
    """Lists can share their items, and so be far too long to write out."""
    return "a list" if type(value) is list else "a map" if type(value) is dict else repr(value)


def _coordinate(axis: str, value: Any) -> float:
    if type(value) not in (int, float):
        raise CypherArgumentError(f"The {axis} of a point must be a number, not {_shown(value)}")
    return float(value)


def _named_system(fields: dict[str, Any]) -> int | None:
    if "crs" in fields and "srid" in fields:
        raise CypherArgumentError("Cannot specify both CRS and SRID")
    if "crs" in fields:
        name = fields["crs"]
        if type(name) is not str or name.lower() not in _SRIDS:
            raise CypherArgumentError(f"Unknown coordinate reference system: {_shown(name)}")
        return _SRIDS[name.lower()]
    srid = fields.get("srid")
    if srid is not None and type(srid) is not int:
        raise CypherArgumentError(f"The srid of a point must be an integer, not {_shown(srid)}")
    return None if srid == -1 else srid


def point_field(point: Point, key: str) -> Any:
    name = key.lower()
    if name in ("crs", "srid"):
        return CRS_NAMES[point.srid] if name == "crs" else point.srid
    axes = (
        _GEOGRAPHIC_AXES if point.is_geographic and name not in _CARTESIAN_AXES else _CARTESIAN_AXES
    )
    if name not in axes[: len(point.coordinates)]:
        raise CypherArgumentError(f"Field: {key} is not available on point: {point}")
    return point.coordinates[axes.index(name)]


def distance(start: Point, end: Point) -> float | None:
    """In a straight line, or in metres over a spherical Earth. None across two systems."""
    if start.srid != end.srid:
        return None
    first, second = start.coordinates, end.coordinates
    if not start.is_geographic:
        squares = 0.0
        for one, other in zip(first, second, strict=True):
            squares += (one - other) * (one - other)
        return math.sqrt(squares)
    x1, y1, x2, y2 = map(math.radians, first[:2] + second[:2])
    haversine = (
        math.sin((y2 - y1) / 2) ** 2 + math.cos(y1) * math.cos(y2) * math.sin((x2 - x1) / 2) ** 2
    )
    angle = 2 * math.atan2(math.sqrt(haversine), math.sqrt(max(0, 1 - haversine)))
    if len(first) == 2:
        return _EARTH_RADIUS_METRES * angle
    along = (_EARTH_RADIUS_METRES + (first[2] + second[2]) / 2) * angle
    climb = first[2] - second[2]
    return math.sqrt(along * along + climb * climb)


def within_box(point: Point, lower_left: Point, upper_right: Point) -> bool | None:
    if not point.srid == lower_left.srid == upper_right.srid:
        return None
    spans = list(
        zip(lower_left.coordinates, point.coordinates, upper_right.coordinates, strict=True)
    )
    west, longitude, east = spans[0]
    if point.is_geographic and west > east:  # The box crosses the 180th meridian.
        if east < longitude < west:
            return False
        del spans[0]
    return all(low <= value <= high for low, value, high in spans)
