"""Opening a flock.h5, and making sure that it is ours and whole."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import h5py
import yaml

from ..errors import AnalysisError

FORMAT_VERSION = 1


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns what h5py and PyYAML raise on a damaged file into one line."""
    try:
        yield
    except (
        OSError,
        KeyError,
        ValueError,
        TypeError,
        AttributeError,
        RuntimeError,
        yaml.YAMLError,
    ) as error:
        cause = " ".join(str(error).split())
        raise AnalysisError(f"{path}: damaged or incomplete ({cause})") from error


def _open(path: Path) -> h5py.File:
    if not path.is_file():
        raise AnalysisError(f"{path}: no such file")
    try:
        # Without a lock, a run can be read while it is being written, and on any file system.
        return h5py.File(path.resolve(), "r", locking=False)
    except OSError as error:
        if isinstance(error, PermissionError):
            cause = "permission denied"
        elif "truncated" in str(error) or not path.stat().st_size:
            cause = "cut short; copy it again"
        else:
            cause = "damaged, or not an HDF5 file"
        raise AnalysisError(f"{path}: {cause}") from error


def _check_format(file: h5py.File, path: Path) -> None:
    version = file.attrs.get("format_version")
    if version is not None and version > FORMAT_VERSION:
        raise AnalysisError(
            f"{path}: format version {version} is newer than this package reads "
            f"({FORMAT_VERSION}); upgrade sturnus-analysis"
        )
    if version is None or "parameters/scenario" not in file or "stats" not in file:
        raise AnalysisError(f"{path}: an HDF5 file, but not the flock.h5 of a Sturnus run")


def _check_parts(file: h5py.File, path: Path) -> None:
    """HDF5 reads a missing part as fill values and says nothing, so look for each."""
    parts: set[str] = set()

    def collect(_: str, item: object) -> None:
        if isinstance(item, h5py.Dataset) and item.is_virtual:
            layout = item.id.get_create_plist()
            parts.update(map(layout.get_virtual_filename, range(layout.get_virtual_count())))

    file.visititems(collect)
    for name in sorted(parts - {"."}):
        part = path.resolve().parent / name
        if not part.exists():
            raise AnalysisError(f"{path}: its part {name} is missing; copy the run's whole folder")
        _open(part).close()


def open_flock_file(path: Path) -> h5py.File:
    file = _open(path)
    try:
        with reading(path):
            _check_format(file, path)
            _check_parts(file, path)
    except AnalysisError:
        file.close()
        raise
    return file
