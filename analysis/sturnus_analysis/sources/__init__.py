"""Readers of a run's folder and of CSV tracks."""

import os
from pathlib import Path

import h5py

from ..errors import AnalysisError
from .run import Run
from .source import Source, Track
from .tracks import Tracks

__all__ = ["Run", "Source", "Track", "Tracks", "open_run"]


def open_run(path: str | os.PathLike[str]) -> Source:
    """Opens a run's folder, a flock.h5 or a CSV of tracks."""
    path = Path(path)
    try:
        if path.is_dir() or path.suffix.lower() in (".h5", ".hdf5") or h5py.is_hdf5(path):
            return Run(path)
        return Tracks(path)
    except OSError as error:
        raise AnalysisError(f"{path}: {error.strerror or error}") from error
