"""What a study knows about places other than through measurements."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Self

from core.data.fields import Field
from core.data.land_cover import LandCover
from core.data.raster import Raster
from core.data.roads import Roads
from core.reprs import Brief


@dataclass(frozen=True, kw_only=True, eq=False)
class Surroundings(Brief):
    """The layers from which any site gets its features. `Study.surroundings` has a study's.

    ``land_cover`` is in CORINE classes, ``population`` is people per pixel, and ``covariates``
    are further rasters by name. ``roads`` are lines or counting points with their traffic.
    ``others`` has any further kind of layer. Each may be absent.
    ``fields`` vary in time too, and are listed by their entry in the study file.

    >>> Surroundings().land_cover is None
    True
    """

    land_cover: LandCover | None = None
    population: Raster | None = None
    covariates: Mapping[str, Raster] = field(default_factory=dict)
    roads: Roads | None = None
    fields: Mapping[str, Sequence[Field]] = field(default_factory=dict)
    others: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, layers: Mapping[str, Any]) -> Self:
        """From layers by their keys in a study file."""
        own = {key.name: layers[key.name] for key in fields(cls) if key.name in layers}
        return cls(**own, others={key: layers[key] for key in layers if key not in own})

    def fields_for(self, pollutant: str) -> dict[str, Field]:
        """The model fields that are offered to a pollutant, by name."""
        every = (own for entry in self.fields.values() for own in entry)
        return {own.name: own for own in every if own.pollutant in (None, pollutant)}

    def layer(self, key: str) -> Any:
        """The layer with this key in a study file, or None."""
        return getattr(self, key, self.others.get(key))
