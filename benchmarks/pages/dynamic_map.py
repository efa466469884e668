"""The usual way to animate a map: a GeoViews DynamicMap, here over frames computed beforehand."""

import sys

import cartopy.crs
import geoviews as gv
import numpy as np
import panel as pn

gv.extension("bokeh")
stored = dict(np.load(sys.argv[1]))
crs = cartopy.crs.epsg(int(stored["epsg"]))
options = {"width": 700, "height": 560, "clim": (0, 80), "colorbar": True}
if "reprojected" not in pn.state.session_args:
    options["projection"] = crs


def draw(frame: int) -> gv.Image:
    return gv.Image((stored["x"], stored["y"], stored["frames"][frame]), crs=crs).opts(**options)


slider = pn.widgets.IntSlider(start=0, end=len(stored["frames"]) - 1)
pn.Column(slider, gv.DynamicMap(pn.bind(draw, slider))).servable()
