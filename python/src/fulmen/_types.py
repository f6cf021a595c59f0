"""What the functions take."""

import datetime
import os
from collections.abc import Iterable, Mapping
from typing import Any, Protocol, SupportsFloat, SupportsIndex, TypeAlias, TypeVar

import numpy


class ArrowTable(Protocol):
    """A table of polars, pandas, pyarrow, DuckDB or any other library that speaks Arrow."""

    def __arrow_c_stream__(self) -> object: ...


class LazyTable(Protocol):
    def collect(self) -> Any: ...


class Geometry(Protocol):
    @property
    def __geo_interface__(self) -> Mapping[str, Any]: ...


class HasShape(Protocol):
    @property
    def shape(self) -> str: ...


Path: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = Path | Iterable[Path] | ArrowTable | LazyTable | Mapping[str, Any]
Whole: TypeAlias = SupportsIndex
Number: TypeAlias = SupportsFloat
# A number in the keyword's own unit, or text with a unit, such as "10km".
Measure: TypeAlias = SupportsFloat | str
Numbers: TypeAlias = Measure | Iterable[Measure]
Duration: TypeAlias = Measure | datetime.timedelta
# A date, a time, their ISO text, or a year.
Moment: TypeAlias = str | int | datetime.date | numpy.datetime64
Zone: TypeAlias = str | datetime.tzinfo
# A file of regions, a geometry, GeoJSON, or a latitude, a longitude and a radius.
Place: TypeAlias = Path | Geometry | Mapping[str, Any] | Iterable[Measure]
Shape: TypeAlias = str | HasShape
# Text such as "current=amp:A", or {"current": "amp:A"}.
Pairs: TypeAlias = str | Mapping[str, Any]

T = TypeVar("T")
# Text may also list its values, with commas between them.
OneOrMore: TypeAlias = T | str | Iterable[T]
