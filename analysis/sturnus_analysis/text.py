"""Numbers as a reader wants them."""

import math
from collections.abc import Sequence


def figure(value: float | Sequence[float]) -> str:
    """Three significant digits, or a whole number in full; a dash for NaN."""
    if isinstance(value, Sequence):
        return ", ".join(map(figure, value))
    if not math.isfinite(value):
        return "–"
    if abs(value) < 1e12 and (abs(value) >= 99.95 or value == int(value)):
        return f"{value:,.0f}"
    return f"{value:#.3g}"
