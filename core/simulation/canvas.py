"""The pixels that the city is drawn on, in kilometres east and north of its centre."""

from collections.abc import Callable

import numpy as np
import shapely
from affine import Affine
from pyproj import CRS
from rasterio.features import rasterize
from scipy import ndimage, signal

from core.data.arrays import Flags, Floats, Integers

CITY_CRS = CRS.from_epsg(3035)
#: In the open North Sea, so that no real place is ever shown with invented air.
CENTRE = (4_000_000.0, 3_560_000.0)
PIXEL = 0.1
SHAPE = (260, 300)
TRANSFORM = Affine(100, 0, CENTRE[0] - 15_000, 0, -100, CENTRE[1] + 13_000)
EAST, NORTH = np.meshgrid(
    (np.arange(SHAPE[1]) + 0.5) * PIXEL - 15, 13 - (np.arange(SHAPE[0]) + 0.5) * PIXEL
)
RADIUS = np.hypot(EAST, NORTH)


def pixels_at(x: Floats, y: Floats) -> tuple[Integers, Integers]:
    """Row and column under points given in metres. Past the edge, the edge continues."""
    row, column = (y - TRANSFORM.f) / TRANSFORM.e, (x - TRANSFORM.c) / TRANSFORM.a
    return row.clip(0, SHAPE[0] - 1).astype(int), column.clip(0, SHAPE[1] - 1).astype(int)


def paint(shape: shapely.Geometry) -> Flags:
    """The pixels under a shape given in kilometres."""
    return rasterize([shape], SHAPE, transform=Affine(PIXEL, 0, -15, 0, -PIXEL, 13)) > 0


def distance_to(pixels: Flags) -> Floats:
    return ndimage.distance_transform_edt(~pixels) * PIXEL


def blur(layer: Floats | Flags, scale: float) -> Floats:
    return ndimage.gaussian_filter(layer.astype(float), scale / PIXEL, mode="nearest")


def smooth_noise(rng: np.random.Generator, scale: float) -> Floats:
    """A smooth field with mean 0 and variance 1."""
    spectrum = ndimage.fourier_gaussian(np.fft.fft2(rng.normal(size=SHAPE)), scale / PIXEL)
    field = np.fft.ifft2(spectrum).real
    return (field - field.mean()) / field.std()


def disperse(source: Floats, kernel: Callable[[Floats, Floats], Floats]) -> Floats:
    """Spread emissions by ``kernel(km east, km north)`` of the source, out to 10 km."""
    offsets = np.arange(-100, 101) * PIXEL
    weights = kernel(offsets[None, :], -offsets[:, None])
    return signal.fftconvolve(source, weights / weights.sum(), mode="same").clip(0)
