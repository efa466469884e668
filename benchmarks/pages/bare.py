"""The least that a map in Panel can be: one HoloViews image."""

import holoviews as hv
import numpy as np
import panel as pn

hv.extension("bokeh")
image = hv.Image(np.random.default_rng(0).random((200, 200)))
pn.panel(image.opts(width=700, height=600)).servable()
