"""Points, in the four coordinate reference systems."""

from dataclasses import dataclass

from mgmdb.values.numbers import format_float

CRS_NAMES = {7203: "cartesian", 9157: "cartesian-3d", 4326: "wgs-84", 4979: "wgs-84-3d"}


@dataclass(frozen=True, slots=True)
class Point:
    srid: int
    coordinates: tuple[float, ...]
    """x, y and z, or longitude, latitude and height."""

    @property
    def is_geographic(self) -> bool:
        return self.srid in (4326, 4979)

    def __str__(self) -> str:
        axes = zip("xyz", self.coordinates, strict=False)
        entries = "".join(f"{axis}: {format_float(value)}, " for axis, value in axes)
        return f"point({{{entries}crs: '{CRS_NAMES[self.srid]}'}})"
