"""The look that all figures share, and their way to PNG."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import AbstractPathEffect, withStroke
from matplotlib.ticker import FuncFormatter

from orchestrator.wording import magnitude, number
from simcore.model.arrays import Floats
from simcore.runs import Output

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
    "#858d96",
)
INK = "#1f2933"
HALO: list[AbstractPathEffect] = [withStroke(linewidth=2, foreground="white")]
WIDTH = 10.0
PERCENTILES = (10, 50, 90)
STREAMS = {
    Output.OIL: ("Oil produced", GREEN),
    Output.WATER: ("Water produced", BLUE),
    Output.GAS: ("Gas produced", RED),
    Output.WATER_INJECTED: ("Water injected", SKY),
    Output.GAS_INJECTED: ("Gas injected", PURPLE),
}
PLAIN = FuncFormatter(lambda value, _: number(round(value, 12), 6))

_STYLE = {
    # A well called $A$ is a name, not a formula.
    "text.parse_math": False,
    "font.size": 9,
    "text.color": INK,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # To find each title a place takes a third of the time.
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 7),
    "grid.color": "#e8ebee",
    "xtick.color": "#52606d",
    "ytick.color": "#52606d",
    "legend.frameon": False,
}


@contextmanager
def house_style() -> Iterator[None]:
    """Figures are made and saved inside this, whatever the user's own matplotlib settings."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def panels(count: int, columns: int, height: float) -> tuple[Figure, list[Axes]]:
    """`count` axes in rows of `columns`; each row is `height` inches high."""
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = Figure(figsize=(WIDTH, 0.3 + rows * height), layout="constrained")
    grid = figure.add_gridspec(rows, columns)
    return figure, [figure.add_subplot(grid[divmod(n, columns)]) for n in range(count)]


def scaled(label: str, values: Floats, unit: str) -> tuple[float, str]:
    """A divisor that keeps the ticks short, and the axis label that goes with it."""
    scale, name = magnitude(values)
    measure = " ".join(filter(None, [name, unit]))
    return scale, f"{label} ({measure})" if label else measure


def to_png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=150)
    return buffer.getvalue()
