"""The look that all charts share."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from matplotlib import rc_context

from .html import data_address

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BLUE, ORANGE, GREEN, GREY = "#34508c", "#dd7a3c", "#3f8f6b", "#77727f"
_STYLE: dict[Any, Any] = {
    "axes.edgecolor": "#c9c3bd",
    "axes.formatter.limits": (-3, 5),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.labelcolor": GREY,
    "axes.spines.left": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.size": 9,
    "grid.color": "#eeeae5",
    "legend.columnspacing": 1.2,
    "legend.handlelength": 1.2,
    "legend.frameon": False,
    "legend.labelcolor": "#4a4653",
    "lines.linewidth": 1.4,
    "svg.hashsalt": "sturnus",
    "text.parse_math": False,
    "text.usetex": False,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "ytick.major.size": 0,
}


@dataclass(frozen=True)
class Chart:
    title: str
    note: str
    address: str


class Charts(list[Chart]):
    @contextmanager
    def add(self, title: str, x: str, y: str, note: str = "") -> Iterator["Axes"]:
        """Yields axes to draw on, then keeps them as SVG."""
        # Importing this takes a third of a second, which `measure` should not pay.
        from matplotlib.figure import Figure

        with rc_context(_STYLE):
            figure = Figure(figsize=(3.9, 2.5))
            figure.subplots_adjust(left=0.19, bottom=0.17, right=0.97, top=0.88)
            axes = figure.add_subplot(xlabel=x, ylabel=y)
            axes.grid(axis="x", visible=False)
            yield axes
            if labels := axes.get_legend_handles_labels()[1]:
                across = max(38 // (max(map(len, labels)) + 3), 1)
                axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=across, borderpad=0)
                figure.subplots_adjust(top=max(0.96 - 0.08 * -(-len(labels) // across), 0.4))
            svg = io.BytesIO()
            figure.savefig(svg, format="svg", transparent=True, metadata={"Date": None})
        self.append(Chart(title, note, data_address("image/svg+xml", svg.getvalue())))
