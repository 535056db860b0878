"""Users' files: finding scenes, reading them in windows, and writing results safely.

A `Source` is what a file says; a `Raster` is a source once the user's options have settled its bands,
calibration and no-data pixels. rasterio is imported only when a file needs it.
"""

from .._text import csv_cell
from .atomic import InputGuard, atomic_path, write_bytes, write_text
from .discovery import find_inputs, unique_stems
from .georeference import Georeference
from .grouping import Input
from .labelled import Labelled, LabelOptions, decimate_labels, find_labelled, load_labelled, read_labels
from .opening import load_scene, open_raster
from .options import ReadOptions
from .raster import Raster
from .writing import MASK_COLOURS, write_raster

__all__ = [
    "MASK_COLOURS",
    "Georeference",
    "Input",
    "InputGuard",
    "LabelOptions",
    "Labelled",
    "Raster",
    "ReadOptions",
    "atomic_path",
    "csv_cell",
    "decimate_labels",
    "find_inputs",
    "find_labelled",
    "load_labelled",
    "load_scene",
    "open_raster",
    "read_labels",
    "unique_stems",
    "write_bytes",
    "write_raster",
    "write_text",
]
