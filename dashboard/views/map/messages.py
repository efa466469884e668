"""A scene and its frames as the browser gets them. Arrays travel as binary buffers."""

import numpy as np

from core.assessment import default_limit
from core.data import UNIT, Timeline
from core.data.arrays import Flags, Floats, known_mean
from dashboard.reports.cartography.style import key
from dashboard.reports.change import UNCLEAR
from dashboard.ui.terrain import Message, cells_message, scale_message, stations_message
from dashboard.views.choices import threshold_origin
from dashboard.views.map.scene import Scene
from dashboard.views.map.surface import Surface
from dashboard.views.map.tiles import tile_server

GAP = 65535
_BLOCK_VALUES = 600_000
_MOST_FRAMES = 48
#: The steps that Shift and an arrow key jump.
_STRIDES = {"hour": 24, "working-day": 24, "day": 7, "daily-max": 7, "week": 4, "month": 12}


def pack(values: Floats) -> Message:
    """Each row in 16 bits between its own ends, so good to 1 part in 100,000 of its range."""
    low, high = values.min(axis=1), values.max(axis=1)
    gaps = None
    if not np.isfinite(low + high).all():
        gaps = ~np.isfinite(values)
        low = np.nan_to_num(np.fmin.reduce(np.where(gaps, np.nan, values), axis=1))
        values = np.where(gaps, low[:, None], values)
        high = values.max(axis=1)
    step = np.maximum((high.astype(float) - low) / (GAP - 1), 1e-12)
    scaled = values - low[:, None]
    scaled *= (1 / step[:, None]).astype(scaled.dtype)
    codes = np.rint(scaled, out=scaled).astype(np.uint16)
    if gaps is not None:
        codes[gaps] = GAP
    return {"codes": codes.ravel(), "low": low.astype(float), "step": step}


def wall_clock(timeline: Timeline) -> Floats:
    """Local times in milliseconds."""
    return timeline.local.as_unit("ms").asi8.astype(float)


def block_size(scene: Scene) -> int:
    values = len(scene.grid.sites) * len(scene.panels)
    return min(max(_BLOCK_VALUES // values, 1), _MOST_FRAMES)


def block_message(scene: Scene, index: int) -> Message:
    size = block_size(scene)
    frames = slice(index * size, min((index + 1) * size, len(scene.timeline)))
    panes = [
        {
            "cells": pack(panel.values(scene.layer, frames)),
            "readings": panel.readings(frames).astype("f4").ravel(),
            "fills": panel.station_values(scene.layer, frames).astype("f4").ravel(),
        }
        for panel in scene.panels
    ]
    return {"type": "block", "index": index, "panes": panes}


def detail_message(scene: Scene, frame: int) -> Message:
    """Every layer of one frame, for the tooltip."""
    details = [panel.detail(frame, scene.layer) for panel in scene.panels]
    details += [scene.bounds] if scene.bounds else []
    panes = [{name: pack(values) for name, values in detail.items()} for detail in details]
    return {"type": "detail", "frame": frame, "panes": panes}


def muted_cells(scene: Scene) -> list[Flags]:
    """The hatched cells of each pane, the difference's last."""
    muted = [panel.muted & (scene.layer not in ("land", "field")) for panel in scene.panels]
    if (unclear := scene.unclear) is not None:
        return [*muted, unclear]
    return muted + ([muted[0] | muted[1]] if scene.difference else [])


def reel_message(scene: Scene, frame: int) -> Message:
    """The cells of a scene or of its window, and the block that holds a frame."""
    size = block_size(scene)
    return {
        "cells": cells_message(scene.selection.study, scene.grid),
        "muted": [flags.astype(np.uint8) if flags.any() else None for flags in muted_cells(scene)],
        "block": size,
        "first": None if scene.layer == "land" else block_message(scene, frame // size),
    }


def scene_message(scene: Scene, frame: int) -> Message:
    """All but the frames, and the first block of those."""
    selection, first, timeline = scene.selection, scene.panels[0], scene.timeline
    ends = timeline[np.array([0, -1])].stamps()
    return reel_message(scene, frame) | {
        "type": "scene",
        "layer": scene.layer,
        "names": scene.names,
        "unit": UNIT,
        "simulated": bool(selection.study.simulated),
        "scale": scale_message(scene.scale),
        "difference": scene.difference and scale_message(scene.difference),
        "threshold": first.threshold,
        "key": _key(scene),
        "stands_for": scene.stands_for,
        "still": first.still,
        "count": len(timeline),
        "forecast": len(first.observations.timeline) if first.ahead else None,
        "timeline": " ".join([selection.study.fingerprint, timeline.step, *ends]),
        "format": timeline.rule.label_format,
        "stride": _STRIDES.get(timeline.step, 10),
        "unclear": scene.bounds and UNCLEAR,
        "two_periods": scene.display.compare == "period",
        "frame": frame,
        "panes": [_pane(panel) for panel in scene.panels],
        "tiles": (server := tile_server()) and {"credit": server["credit"]},
    }


def _key(scene: Scene) -> list[Message]:
    selection, first, scale = scene.selection, scene.panels[0], scene.scale
    legal = selection.threshold == selection.limit and default_limit(
        selection.pollutant, selection.step
    )
    name = legal[1].label.capitalize() if legal else "Threshold"
    origin = threshold_origin(selection)
    if year := first.year:
        origin = year.origin
        name = "Annual limit" if year.level == year.legal else "Threshold"
    above = " ↑" if (scale.mark or 0) > scale.high and not scale.classes else ""
    entries = key(
        first.observations.stations.types.tolist(),
        limit="" if scale.mark is None else f"{name} {scale.mark:g}{above}",
        limit_help=f"Where the estimate passes it. {origin}",
        muted=any(flags.any() for flags in muted_cells(scene)[: len(scene.panels)]),
        silent=not (scene.layer == "land" or first.still or first.observations.present.all()),
    )
    return [entry._asdict() for entry in entries]


def _pane(panel: Surface) -> Message:
    return {
        "title": panel.title,
        "period": panel.period,
        "times": wall_clock(panel.timeline),
        "network": known_mean(panel.observations.values).astype("f4"),
        "stations": stations_message(panel.selection.study, panel.observations.stations),
    }
