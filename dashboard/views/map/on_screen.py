"""What the Map tab shows, as a source of exports."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from core import progress
from core.data import Sites
from core.data.arrays import Floats
from core.data.land_cover import GROUP_OF, GROUPS
from core.writers.maps import LAYERS, Block, Maps, Quantity, quantity_of, why_lacking
from core.writers.provenance import Provenance
from dashboard.reports.change import UNCLEAR
from dashboard.reports.exports.film import Backdrop, Film, Frame, Panel
from dashboard.session.display import FIELD_LAYERS
from dashboard.views.map.scene import Scene

#: A download waits in the server's memory and then in the browser's, so its size is bounded.
MOST_VALUES = 30_000_000
_BLOCK_VALUES = 2**20


@dataclass(frozen=True, kw_only=True, eq=False)
class OnScreen:
    """A scene at the frame ``position``. An animation has up to ``most_frames`` frames."""

    scene: Scene
    position: int
    pins: Sites | None = None
    most_frames: int = 1

    @property
    def stored(self) -> range:
        """The frames that `layers` holds."""
        return self._window(max(MOST_VALUES // (3 * self.scene.grid.mask.size), 1))

    @property
    def animated(self) -> range:
        """The frames that `film` holds."""
        return self._window(self.most_frames)

    def layers(self) -> Maps:
        """Every layer of one map; of two maps, the layer on screen and its difference."""
        scene, selection = self.scene, self.scene.selection
        if scene.layer not in LAYERS or scene.difference:
            return self._maps([scene.layer], self.stored)
        known = [n for n in LAYERS if not why_lacking(n, selection.method, self._threshold)]
        return self._maps(known, self.stored)

    def layer(self) -> Maps:
        return self._maps([self.scene.layer], self._window(1))

    def still(self) -> Film:
        return self._film(self._window(1))

    def film(self) -> Film:
        return self._film(self.animated)

    @property
    def _threshold(self) -> float | None:
        return self.scene.panels[0].threshold

    def _window(self, most: int) -> range:
        """All frames if they fit, or else as many as fit, from the one on screen."""
        count = 1 if self.scene.layer == "land" else len(self.scene.timeline)
        first = max(min(self.position, count - most), 0)
        return range(first, min(first + most, count))

    def _runs(self, frames: range) -> Iterator[slice]:
        size = max(_BLOCK_VALUES // self.scene.grid.mask.size, 1)
        for start in progress.track(frames[::size], "Preparing the maps"):
            yield slice(start, min(start + size, frames.stop))

    def _values(self, layer: str, frames: slice) -> list[Floats]:
        """Each map on screen as (frames, rows, columns), then any difference and its bounds."""
        scene = self.scene
        if layer == "land":
            return [scene.grid.spread(self._land_cover()[None])]
        cells = [panel.values(layer, frames) for panel in scene.panels]
        cells += [cells[1] - cells[0]] if scene.difference else []
        cells += scene.bounds.values() if scene.bounds else []
        return [scene.grid.spread(values.astype(np.float32)) for values in cells]

    def _land_cover(self) -> Floats:
        cells, cover = self.scene.grid.sites, self.scene.selection.study.surroundings.land_cover
        assert cover is not None
        return GROUP_OF[cover.nearest(cells.x, cells.y, cells.crs, outside=0)]

    def _maps(self, layers: list[str], frames: range) -> Maps:
        scene, grid = self.scene, self.scene.grid
        named = {layer: self._quantities(layer) for layer in layers}
        muted = np.logical_or.reduce([panel.muted for panel in scene.panels])

        def blocks() -> Iterator[Block]:
            for run in self._runs(frames):
                values = {
                    name: laid / 100 if layer == "exceedance" else laid
                    for layer, names in named.items()
                    for name, laid in zip(names, self._values(layer, run), strict=True)
                }
                steps = slice(run.start - frames.start, run.stop - frames.start)
                rows, columns = (slice(0, side) for side in grid.shape)
                yield Block(values, steps, rows, columns, grid.spread(muted, fill=False))

        timeless = scene.layer == "land" or scene.panels[0].still
        return Maps(
            grid=grid,
            timeline=None if timeless else scene.timeline[frames.start : frames.stop],
            quantities={name: what for names in named.values() for name, what in names.items()},
            blocks=blocks,
            provenance=self._provenance(),
        )

    def _quantities(self, layer: str) -> dict[str, Quantity]:
        scene, selection = self.scene, self.scene.selection
        if layer == "land":
            legend = ", ".join(f"{code} {name}" for code, name in enumerate(GROUPS))
            return {"land_cover": Quantity(f"Land cover at the cell's centre: {legend}", "")}
        if layer in FIELD_LAYERS:
            first = Quantity(f"{selection.pollutant}: {scene.names[layer]}")
        else:
            first = quantity_of(layer, selection.pollutant, self._threshold)
        of_mean = layer == "sd" or (layer == "exceedance" and scene.panels[0].risk_of_mean)
        if scene.panels[0].still and of_mean:
            first = replace(first, long_name=f"{first.long_name}, for the mean of the period")
        elif scene.panels[0].still:
            first = replace(first, long_name=f"{first.long_name}, averaged over time")
        if not scene.difference:
            return {layer: first}
        second = replace(first, long_name=f"{first.long_name}, second {scene.display.compare}")
        difference = replace(first, long_name=f"{first.long_name}, second less first")
        named = {layer: first, f"{layer}_second": second, f"{layer}_difference": difference}
        for end in scene.bounds or ():
            words = f"{difference.long_name}, {end} end of the 90% interval"
            named[f"{layer}_difference_{end}"] = replace(first, long_name=words)
        return named

    def _film(self, frames: range) -> Film:
        scene, study, land = self.scene, self.scene.selection.study, self.scene.layer == "land"
        panels = [
            Panel(
                backdrop=Backdrop.of(
                    study,
                    scene.grid,
                    stations=surface.observations.stations,
                    pins=self.pins,
                    muted=None
                    if land or scene.layer == "field"
                    else scene.grid.spread(surface.muted, fill=False),
                ),
                scale=scene.scale,
                heading=surface.title if scene.difference else "",
            )
            for surface in scene.panels
        ]
        if scene.difference:
            backdrop = replace(panels[0].backdrop, stations=None)
            scale, heading = scene.difference, "Second less first"
            if (unclear := scene.unclear) is not None:
                backdrop = replace(backdrop, muted=scene.grid.spread(unclear, fill=False))
            panels.append(Panel(backdrop=backdrop, scale=scale, heading=heading))

        def drawn() -> Iterator[Frame]:
            for run in self._runs(frames):
                values = self._values(scene.layer, run)[: len(panels)]
                measured = [panel.station_values(scene.layer, run) for panel in scene.panels]
                for index in range(len(values[0])):
                    yield Frame(
                        label=self._label(run.start + index),
                        values=[laid[index] for laid in values],
                        measured=[*(one[index] for one in measured), None][: len(values)],
                    )

        return Film(
            title=study.title,
            panels=panels,
            frames=drawn,
            count=len(frames),
            provenance=self._provenance().adding(layer=scene.layer),
        )

    def _label(self, frame: int) -> str:
        scene = self.scene
        if scene.layer == "land":
            return "Land cover"
        times = (
            f"average of {panel.period}" if panel.still else panel.timeline[frame:][:1].labels()[0]
            for panel in scene.panels
        )
        ahead = frame >= len(scene.panels[0].observations.timeline)
        when = " against ".join(dict.fromkeys(times)) + " (forecast)" * ahead
        return f"{scene.selection.pollutant}, {when}"

    def _provenance(self) -> Provenance:
        selection, grid = self.scene.selection, self.scene.grid
        first, *others = self.scene.panels
        made = Provenance.of(selection.study, selection.method, first.observations).adding(
            threshold=self._threshold,
            cell_size=grid.cell_size,
            site_type=selection.method.kind_of_place(first.observations.stations, grid.site_type),
            average=first.period if first.still else None,
        )
        for second in others:
            made = made.adding(
                second_method=second.selection.method.name,
                second_settings=dataclasses.asdict(second.selection.method),
                second_period=second.period,
                comparison=self.scene.contrast and self.scene.contrast.text,
                difference_hatch=self.scene.bounds and UNCLEAR,
            )
        return made
