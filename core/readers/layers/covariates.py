"""The user's own rasters, such as altitude, each under a name."""

from collections.abc import Mapping

from core.data import Raster
from core.data.features import Feature
from core.readers.files.source import RASTERS, Source
from core.readers.geo.rasters import describe_raster, read_raster
from core.readers.layers.registry import Evidence, LayerKind, Sampler, by_name, name_words

_ALTITUDE = r"altitud|elevation|\b(dem|dtm|dgm|mdt|mnt|alt|elev)\d*\b|srtm|etopo|hohe|quota"


def _name(source: Source) -> str:
    said = "altitude" if by_name(source, _ALTITUDE) else name_words(source)
    return said.replace(" ", "_") if len(said) > 4 else f"{said}_raster"


def _features(rasters: Mapping[str, Raster]) -> list[Feature]:
    """They share one chance. Altitude is a feature with or without a raster."""
    own = [name for name in rasters if name != "altitude"]
    return [Feature(kind="covariate", name=name, chance=0.5 / len(own)) for name in own]


KIND = LayerKind(
    key="covariates",
    role="covariate",
    label="Covariate",
    files=RASTERS,
    name_of=_name,
    evidence=lambda source: by_name(source, _ALTITUDE) or Evidence.FORMAT,
    describe=describe_raster,
    read=lambda source, region, name: read_raster(source, region, f"raster of {name}"),
    sampler=Sampler(
        kind="covariate", offers=_features, at=lambda f, s: s.covariate(f.name), rank=1
    ),
)
