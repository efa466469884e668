"""The briefing's charts over time, as wide as its text. Lengths are millimetres."""

import io
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from PIL import Image

from core.assessment.episodes import Episode
from core.change import Effect, Trend
from dashboard.reports.briefing.document import WIDTH, Picture
from dashboard.reports.scales import ACCENT, INK, LIMIT, MUTED, RULE
from dashboard.reports.words import Words

FONT = 7
_DPI, _MOST_TICKS = 220, 12


def sheet(height: float) -> Figure:
    return Figure((WIDTH / 25.4, height / 25.4), _DPI, facecolor="white")


def axes_at(figure: Figure, left: float, bottom: float, wide: float, tall: float) -> Axes:
    width, height = figure.get_size_inches() * 25.4
    return figure.add_axes((left / width, bottom / height, wide / width, tall / height))


def png_of(figure: Figure) -> bytes:
    (canvas := FigureCanvasAgg(figure)).draw()
    picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    picture.save(file := io.BytesIO(), "PNG")
    return file.getvalue()


def numbers_in(words: Words) -> FuncFormatter:
    return FuncFormatter(lambda value, _: words.number(value))


def episode_chart(episode: Episode, limit: float | None, words: Words, caption: str) -> Picture:
    """The stations' course through the period."""

    def draw(axes: Axes) -> None:
        times, values = episode.readings.times, episode.readings.values
        spread = np.fmin.reduce(values), np.fmax.reduce(values)
        axes.fill_between(times, *spread, **_band(words("episode.spread")))
        axes.plot(times, episode.network, color=ACCENT, lw=0.9, label=words("episode.mean"))
        half = (times[1] - times[0]) / 2
        span = times[episode.first] - half, times[episode.last] + half
        worst = words("episode.worst")
        axes.axvspan(*span, color="#f9b65a", alpha=0.55, lw=0, zorder=0, label=worst)
        if limit is not None:
            axes.axhline(limit, color=LIMIT, lw=0.8, ls=(0, (4, 2)))
        _dates(axes, times[0] - half, times[-1] + half, words)

    return _chart(draw, words, words("episode.heading"), caption)


def trend_chart(trend: Trend, words: Words, caption: str) -> Picture:
    def draw(axes: Axes) -> None:
        line, means = trend.line(), trend.network.dropna()
        axes.plot(means.index, means, "o", color=ACCENT, ms=3.5, label=words("episode.mean"))
        axes.fill_between(line.index, line["lower"], line["upper"], **_band(words("trend.line")))
        axes.plot(line.index, line["fit"], color=ACCENT, lw=0.9)
        axes.xaxis.set_major_locator(MaxNLocator(_MOST_TICKS, integer=True))
        axes.xaxis.set_major_formatter("{x:.0f}")

    return _chart(draw, words, words("trend.heading"), caption)


def effect_chart(effect: Effect, words: Words, caption: str) -> Picture:
    def draw(axes: Axes) -> None:
        means = effect.smoothed()
        axes.plot(means["measured"], color=ACCENT, lw=1.2, label=words("effect.measured"))
        axes.plot(means["expected"], color=MUTED, lw=1, ls="--", label=words("effect.expected"))
        axes.axvline(effect.date, color=LIMIT, lw=0.8)
        _dates(axes, effect.before[0], effect.after[1], words)

    return _chart(draw, words, words("effect.measured"), caption)


def _chart(fill: Callable[[Axes], None], words: Words, description: str, caption: str) -> Picture:
    def draw(height: int) -> bytes:
        figure = sheet(height)
        fill(axes := axes_at(figure, 9, 6, WIDTH - 14, height - 12))
        axes.set(ylim=(0, 1.04 * axes.get_ylim()[1]), axisbelow=True)
        axes.yaxis.set_major_formatter(numbers_in(words))
        axes.tick_params(labelsize=FONT, length=2, color=MUTED, labelcolor=INK)
        axes.grid(axis="y", color=RULE, lw=0.4)
        axes.spines[["top", "right", "left"]].set_visible(False)
        axes.spines["bottom"].set(color=MUTED, linewidth=0.5)
        look: dict[str, Any] = {"fontsize": FONT, "frameon": False, "labelcolor": INK, "ncols": 3}
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0.1, **look)
        return png_of(figure)

    return Picture(draw=draw, least=34, most=48, description=description, caption=caption)


def _band(label: str) -> dict[str, Any]:
    return {"color": ACCENT, "alpha": 0.16, "lw": 0, "label": label}


def _dates(axes: Axes, first: pd.Timestamp, last: pd.Timestamp, words: Words) -> None:
    """Ticks at days or months, named in the reader's language."""
    days = (last - first).days
    step, skeleton = ("D", "MMMd") if days < 100 else ("MS", "MMM" if days < 370 else "yMMM")
    ticks: Sequence[pd.Timestamp] = pd.date_range(first.ceil("D"), last, freq=step)
    ticks = ticks[:: max(-(-len(ticks) // (_MOST_TICKS if skeleton == "MMM" else 8)), 1)]
    axes.set_xticks(ticks, [words.date(tick, skeleton) for tick in ticks])
    axes.set(xlim=(first, last))
