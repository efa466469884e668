"""How much traffic passes near a place: at points, and as the mean over square cells.

    load(s) = ∫ traffic × exp(−distance / d) / 2d, along all roads within 7 d

On the centre line of one long straight road, the load is its traffic. A feature rises in step with
the load up to about its knee, and as the cube root beyond. It is 1 at 10,000 vehicles a day.

A cell's mean comes from a convolution on pixels. Where a pixel is wider than d, the feature of its
mean load is too high. So is the sum of each road's own mean feature, where roads overlap. A soft
minimum of the two is within about a tenth of the true mean.
"""

from collections.abc import Iterator

import numpy as np
import scipy
from scipy import fft, special
from scipy.spatial import KDTree

from core.data.arrays import Floats
from core.data.roads import FRONT, PIECE, Pieces, Roads

STREET = 15  # metres; the d of the feature that stands for a place's own street
_UNIT = 10_000.0  # vehicles a day
_REACH = 7  # times d
_TILE = 768  # pixels
_POINTS_AT_ONCE = 2000
_WIDE = 400  # metres; from this d on, pixels serve points too
_SOFTNESS = 1.3


def traffic_near(
    roads: Roads, xy: Floats, decay: float, knees: Floats, cell_size: float = 0
) -> Floats:
    """The features as (points, knees), or their means over the cells around the points."""
    if not len(xy):
        return np.empty((0, len(knees)))
    if cell_size or decay >= _WIDE:
        return _over_cells(roads, xy, decay, knees, cell_size)
    return _feature(load_at(roads, xy, decay)[:, None], knees)


def load_at(roads: Roads, xy: Floats, decay: float) -> Floats:
    """In vehicles a day."""
    parts = np.array_split(xy, len(xy) // _POINTS_AT_ONCE + 1)
    return np.concatenate([_load(roads, part, decay) for part in parts])


def traffic_at_fronts(
    roads: Roads, xy: Floats, decay: float, knee: float, cell_size: float
) -> Floats:
    """The feature's mean along each cell's house fronts, from their own streets; 0 with none."""
    corner = xy.min(axis=0) - cell_size / 2
    pieces = roads.pieces.within(*corner, *(xy.max(axis=0) + cell_size / 2))
    pieces = pieces[roads.fronted[pieces.road]]
    points = pieces.points(count := int(np.ceil(PIECE / cell_size)))

    def keys(places: Floats) -> Floats:
        return ((places - corner) // cell_size) @ np.array([1, 2.0**26])

    cells, cell = np.unique(np.r_[keys(xy), keys(points).ravel()], return_inverse=True)
    own = _feature(roads.traffic[pieces.road] * _across(np.array(FRONT / decay)), knee)
    total, length = (
        np.bincount(cell[len(xy) :], weights.repeat(count), len(cells))[cell[: len(xy)]]
        for weights in (own * pieces.length, pieces.length)
    )
    return total / np.maximum(length, 1e-9)


def _feature(load: Floats, knee: Floats | float) -> Floats:
    return (np.cbrt(1 + load / knee) - 1) / (np.cbrt(1 + _UNIT / knee) - 1)


def _across(distance: Floats) -> Floats:
    """The share of a straight road's traffic that is the load at a distance, in units of d."""
    return distance * special.k1(distance)


def _load(roads: Roads, xy: Floats, decay: float) -> Floats:
    pieces, exact = roads.pieces, decay < PIECE or not roads.lines
    tree, amounts = (pieces.tree, None) if exact else _gathered(roads, decay / 2)
    pairs = KDTree(xy).sparse_distance_matrix(
        tree, _REACH * decay + PIECE / 2, output_type="ndarray"
    )
    if amounts is None:
        near = pieces[pairs["j"]]
        east, north = (near.middle - xy[pairs["i"]]).T.astype(np.float32)
        along = np.linspace(-0.9, 0.9, 10 if roads.lines else 1, dtype=np.float32)[:, None]
        squares = (east + along * near.half[:, 0]) ** 2 + (north + along * near.half[:, 1]) ** 2
        kernel = np.exp(np.sqrt(squares) / -decay).mean(axis=0)
        loads = kernel * near.length * roads.traffic[near.road]
    else:
        loads = np.exp(np.sqrt(pairs["v"] ** 2 + (decay / 8) ** 2) / -decay) * amounts[pairs["j"]]
    return np.bincount(pairs["i"], loads, len(xy)) / (2 * decay)


def _gathered(roads: Roads, size: float) -> tuple[KDTree, Floats]:
    """The vehicle-metres in each square, at their centre of mass."""
    if size not in roads._derived:
        pieces = roads.pieces
        amounts = pieces.length * roads.traffic[pieces.road] + 1e-9
        square = np.unique((pieces.middle // size) @ np.array([1, 2.0**26]), return_inverse=True)[1]
        totals = np.bincount(square, amounts)
        centres = np.column_stack([np.bincount(square, amounts * a) for a in pieces.middle.T])
        tree = KDTree(centres / totals[:, None], 32, compact_nodes=False, balanced_tree=False)
        roads._derived[size] = tree, totals
    return roads._derived[size]


def _over_cells(roads: Roads, xy: Floats, decay: float, knees: Floats, cell_size: float) -> Floats:
    split = 3 if cell_size > decay else 1
    pixel = max(cell_size / split, decay / 3)
    # Pixels are centred on the cells, and lie the same whichever of a grid's cells are asked for.
    origin = np.round(xy[0] % cell_size, 3) % cell_size if cell_size else np.zeros(2)
    position = (xy - origin) / pixel
    tiles = ((position - position.min(axis=0)) // _TILE) @ np.array([1, 2.0**26])
    order = np.argsort(tiles, kind="stable")
    margin = int(np.ceil(_REACH * decay / pixel)) + 3
    means = np.zeros((len(xy), len(knees)))
    for chosen in np.split(order, np.flatnonzero(np.diff(tiles[order])) + 1):
        first = np.floor(position[chosen].min(axis=0)) - margin
        last = np.ceil(position[chosen].max(axis=0)) + margin
        corner = origin + first * pixel
        pieces = roads.pieces.within(*(corner - PIECE), *(origin + last * pixel + PIECE))
        if len(pieces):
            shape = tuple(fft.next_fast_len(int(n) + 1, real=True) for n in last - first)
            at = (position[chosen] - first).T
            for column, values in enumerate(
                _on_pixels(roads, pieces, corner, pixel, shape, decay, knees)
            ):
                values = scipy.ndimage.uniform_filter(values, split)
                means[chosen, column] = scipy.ndimage.map_coordinates(values, at, order=1)
    return means.clip(min=0)


def _on_pixels(
    roads: Roads,
    pieces: Pieces,
    corner: Floats,
    pixel: float,
    shape: tuple[int, ...],
    decay: float,
    knees: Floats,
) -> Iterator[Floats]:
    """Each feature's mean in each pixel, as (east, north)."""
    count = int(np.ceil(2 * PIECE / pixel))
    position = np.rint((pieces.points(count).reshape(-1, 2) - corner) / pixel).astype(np.int64)
    inside = ((position >= 0) & (position < shape)).all(axis=1)
    flat = position[inside] @ np.array([shape[1], 1])

    def spread(amounts: Floats, reach: float) -> Floats:
        weights = (amounts * pieces.length / (count * pixel**2)).repeat(count)[inside]
        laid = np.bincount(flat, weights, shape[0] * shape[1]).reshape(shape).astype(np.float32)
        if pixel > 20 * reach:
            return laid
        x, y = (np.abs(fft.fftfreq(n, 1 / n)).astype(np.float32) * pixel / reach for n in shape)
        kernel = np.exp(-np.sqrt(x[:, None] ** 2 + y**2 + np.float32(pixel / reach * 0.38) ** 2))
        return fft.irfft2(fft.rfft2(laid) * fft.rfft2(kernel / kernel.sum()), shape).clip(min=0)

    traffic = roads.traffic[pieces.road]
    load = spread(traffic * np.pi * decay, decay)
    ladder, distances = np.geomspace(1, 1e6, 60), np.arange(0.05, 2 * _REACH, 0.1)
    for knee in knees.tolist():
        of_the_mean = _feature(load, knee).astype(np.float32)
        if pixel <= decay:
            yield of_the_mean
            continue
        widths = 0.2 * decay * _feature(ladder[:, None] * _across(distances), knee).sum(axis=1)
        of_each = spread(np.interp(traffic, ladder, widths), decay * (1 + (30 / knee) ** (1 / 3)))
        # Both bounds tend to the straight line where traffic is light, and that counts once.
        straight = load * float(_feature(np.array(1.0), knee))
        least, most = np.minimum(of_the_mean, of_each), np.maximum(of_the_mean, of_each)
        power = _SOFTNESS * knee**0.2 * (1 + (2 * decay / pixel) ** 2)
        near, line = ((least / np.maximum(b, most + 1e-9)) ** power for b in (most, straight))
        yield least / (1 + near - line) ** (1 / power)
