"""Offline analysis of Sturnus runs and of tracks of real birds.

import sturnus_analysis as sa

run = sa.open_run("runs/first")
print(sa.measure(run.frame_at(30)).polarisation)
"""

from .errors import AnalysisError
from .export import export_frames, export_statistics
from .film.movie import movie, still
from .film.options import Look
from .frame import FluidFrame, Frame
from .measures.anisotropy import Anisotropy, anisotropy
from .measures.border import density
from .measures.correlation import Correlation, correlation
from .measures.escape import EscapeWave, escape_wave
from .measures.order import milling, polarisation
from .measures.shape import Axes, axes, size
from .measures.spacing import largest_subflock, nearest_distances, subflocks
from .measures.summary import Measures, Survey, measure, measure_fluid, survey
from .measures.turn import Turn, sharpest_turn, turn
from .pages.compare import compare
from .pages.report import report
from .sources import Run, Source, Track, Tracks, open_run
from .world import Obstacle, World

__all__ = [
    "AnalysisError",
    "Anisotropy",
    "Axes",
    "Correlation",
    "EscapeWave",
    "FluidFrame",
    "Frame",
    "Look",
    "Measures",
    "Obstacle",
    "Run",
    "Source",
    "Survey",
    "Track",
    "Tracks",
    "Turn",
    "World",
    "anisotropy",
    "axes",
    "compare",
    "correlation",
    "density",
    "escape_wave",
    "export_frames",
    "export_statistics",
    "largest_subflock",
    "measure",
    "measure_fluid",
    "milling",
    "movie",
    "nearest_distances",
    "open_run",
    "polarisation",
    "report",
    "sharpest_turn",
    "size",
    "still",
    "subflocks",
    "survey",
    "turn",
]
