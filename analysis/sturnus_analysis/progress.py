"""Progress bars, shown only on a terminal and only once work has taken a second."""

from collections.abc import Collection, Iterable
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")


def progress(items: Collection[Item], what: str, unit: str = "frame") -> Iterable[Item]:
    return tqdm(items, desc=what, unit=unit, disable=None, delay=1, leave=False)
