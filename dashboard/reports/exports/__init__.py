"""Maps to files. The extension picks the writer, which is imported only when it is used."""

import os
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, Literal, Protocol

from core.errors import InputError

if TYPE_CHECKING:
    from core.writers.maps import Maps
    from dashboard.reports.exports.film import Film


class Source(Protocol):
    """What can be exported: a prediction for the ``map`` command, or what is on screen."""

    def layers(self) -> "Maps":
        """Every layer at every time."""

    def layer(self) -> "Maps":
        """One layer."""

    def still(self) -> "Film":
        """One picture."""

    def film(self) -> "Film":
        """A picture for every time."""


@dataclass(frozen=True)
class Format:
    """``writer`` names a function of a path and of what the source's method ``takes`` gives."""

    writer: str
    takes: Literal["layers", "layer", "still", "film"]

    def write(self, source: Source, path: str | os.PathLike[str], **options: Any) -> None:
        resolve_name(self.writer)(getattr(source, self.takes)(), path, **options)


FORMATS = {
    ".nc": Format("core.writers.netcdf:write_netcdf", "layers"),
    ".zarr": Format("core.writers.zarr_store:write_zarr", "layers"),
    ".tif": Format("core.writers.geotiff:write_geotiff", "layer"),
    ".tiff": Format("core.writers.geotiff:write_geotiff", "layer"),
    ".png": Format("dashboard.reports.exports.pictures:write_png", "still"),
    ".gif": Format("dashboard.reports.exports.pictures:write_gif", "film"),
    ".mp4": Format("dashboard.reports.exports.pictures:write_mp4", "film"),
}


def format_of(path: str | os.PathLike[str]) -> Format:
    if (suffix := Path(path).suffix.lower()) not in FORMATS:
        remedy = f"End its name with one of {', '.join(FORMATS)}"
        raise InputError("its extension names no format for maps", remedy, file=path)
    return FORMATS[suffix]
