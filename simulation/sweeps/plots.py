"""Draws a plot as a PNG picture. Lines differ in marker and dash as well as in colour."""

import warnings
from io import BytesIO
from itertools import cycle
from math import ceil, floor, log10
from textwrap import fill
from typing import Any

from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from simulation.sweeps.curves import Lines, Mark
from simulation.sweeps.measures import MEASURES, Measure, describe
from simulation.sweeps.results import label
from simulation.sweeps.scenario import Plot

_STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#e6e6e6",
    "lines.markersize": 5.5,
    "lines.linewidth": 1.5,
}
# Okabe and Ito's colours for the colour-blind without their yellow, and three of Paul Tol's.
_COLOURS = "#0072b2 #d55e00 #009e73 #cc79a7 #e69f00 #56b4e9 #000000 #882255 #999933 #332288"
_DASHES = "-", "--", "-."
_MOST_LINES = 24
_LONGEST_LABEL = 60
_DOTS_PER_INCH = 120

Style = dict[str, Any]


def draw(plot: Plot, panels: dict[str, Lines]) -> bytes:
    names = list(dict.fromkeys(name for lines in panels.values() for name in lines))
    styles = {
        name: {"color": colour, "marker": marker, "linestyle": dash}
        for name, colour, marker, dash in zip(
            names[:_MOST_LINES], cycle(_COLOURS.split()), cycle("os^DvPX<>*h"), cycle(_DASHES)
        )
    }
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # such as a letter that the font lacks
        columns = min(len(panels), 2 if len(panels) <= 4 else 3)
        rows, width = ceil(len(panels) / columns), 6.0 if columns == 1 else 4.6 * columns
        per_row = max(1, int(width * 11 // (8 + min(max(12, *map(len, names)), _LONGEST_LABEL))))
        legend_rows = ceil((len(styles) + plot.shows_lower_bound) / per_row)
        figure = Figure((width, 0.6 + 3.1 * rows + 0.24 * legend_rows), layout="constrained")
        legend: dict[str, Artist] = {}
        for index, (title, lines) in enumerate(panels.items()):
            axes = figure.add_subplot(rows, columns, index + 1, title=_short(title))
            legend |= _draw_panel(
                axes, plot, {it: lines[it] for it in styles if it in lines}, styles
            )
        left_out = f" (the first {_MOST_LINES} of {len(names)} lines)" * (len(names) > _MOST_LINES)
        figure.suptitle(fill(title_of(plot) + left_out, int(width * 10)), fontweight="bold")
        if shown := {name: legend[name] for name in legend if name}:
            ncols = ceil(len(shown) / ceil(len(shown) / per_row))
            texts = list(map(_short, shown))
            figure.legend(
                shown.values(),
                texts,
                loc="outside lower center",
                ncols=ncols,
                frameon=False,
                handlelength=3,
            )
        picture = BytesIO()
        figure.savefig(picture, format="png", dpi=_DOTS_PER_INCH)
    return picture.getvalue()


def title_of(plot: Plot) -> str:
    return plot.title or f"{describe(plot.y).label} by {plot.x.replace('_', ' ')}"


def _y_measure(plot: Plot) -> Measure:
    measure = MEASURES[plot.y]
    if plot.relative_to is None:
        return measure
    return Measure(
        f"{measure.label}, gain over {', '.join(map(label, plot.relative_to.values()))}", "%"
    )


def _draw_panel(
    axes: Axes, plot: Plot, lines: Lines, styles: dict[str, Style]
) -> dict[str, Artist]:
    """Returns the legend's entries."""
    y_measure = _y_measure(plot)
    categories = [
        *dict.fromkeys(it.x for marks in lines.values() for it in marks if isinstance(it.x, str))
    ]
    x_scale = describe(plot.x).scale
    legend: dict[str, Artist] = {}
    for index, (name, marks) in enumerate(lines.items()):
        style = styles[name]
        if categories:  # side by side, and not joined
            shift = (index - (len(lines) - 1) / 2) * 0.5 / len(lines)
            xs = [categories.index(str(mark.x)) + shift for mark in marks]
            style = style | {"linestyle": "none"}
        else:
            marks = marks if plot.along else sorted(marks, key=lambda mark: mark.x)
            xs = [float(mark.x) * x_scale for mark in marks]
        means = [mark.y.mean * y_measure.scale for mark in marks]
        errors = [(mark.y.half_width or 0) * y_measure.scale for mark in marks]
        axes.errorbar(xs, means, errors, fmt="none", ecolor=style["color"], elinewidth=1, capsize=3)
        [legend[name]] = axes.plot(xs, means, **style)
    axes.set_xlabel(_short(plot.x_label) or describe(plot.x).axis_label)
    axes.set_ylabel(fill(y_measure.axis_label, 36))
    legend |= _draw_lower_bounds(axes, lines, styles)
    _scale_axes(axes, plot, [mark for marks in lines.values() for mark in marks])
    if categories:
        texts = [_short(text) for text in categories]
        slant: Style = {"rotation": 30, "ha": "right"} if len("".join(texts)) > 36 else {}
        axes.set_xticks(range(len(texts)), texts, **slant)
        axes.set_xlim(-0.5, len(texts) - 0.5)
    return legend


def _draw_lower_bounds(axes: Axes, lines: Lines, styles: dict[str, Style]) -> dict[str, Artist]:
    """One grey line if all lines share their traffic and network, and else one in each's colour."""
    bounds: dict[tuple[tuple[float | str, float], ...], str] = {}
    for name, marks in lines.items():
        if curve := sorted(
            (it.x, it.lower_bound * 100) for it in marks if it.lower_bound is not None
        ):
            bounds.setdefault(tuple(curve), name)
    legend: dict[str, Artist] = {}
    for points, name in bounds.items():
        colour = "#666666" if len(bounds) == 1 else styles[name]["color"]
        text = "lower bound" if len(bounds) == 1 else f"lower bound for {name}"
        [legend[text]] = axes.plot(
            *zip(*points, strict=True), ":", marker="_", color=colour, linewidth=2
        )
    return legend


def _scale_axes(axes: Axes, plot: Plot, marks: list[Mark]) -> None:
    xs = [mark.x * describe(plot.x).scale for mark in marks if not isinstance(mark.x, str)]
    ys = [mark.y.mean * _y_measure(plot).scale for mark in marks]
    for name, axis, values, set_scale in (
        ("x", axes.xaxis, xs, axes.set_xscale),
        ("y", axes.yaxis, ys, axes.set_yscale),
    ):
        positive = [value for value in values if value > 0]
        if plot.log in (name, "both") and positive:
            if len(positive) == len(values):
                set_scale("log")
            else:  # zero needs a place too
                set_scale("symlog", linthresh=10 ** floor(log10(min(positive))), linscale=0.6)
            axis.set_minor_formatter(NullFormatter())
        else:
            whole = name == "x" and all(value % 1 == 0 for value in values)
            axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=whole))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 9) + 0:,.10g}"))


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_LABEL else f"…{text[1 - _LONGEST_LABEL :]}"
