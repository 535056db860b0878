"""What GDAL's ENVI driver lets pass, or will not open."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from .._errors import InputError
from .._text import marked_encoding
from .metadata import finite_number


def check_length(dataset: Any, path: Path) -> None:
    """GDAL would fill the missing part with zeros."""
    header = dataset.tags(ns="ENVI")
    needed = dataset.width * dataset.height * dataset.count * np.dtype(dataset.dtypes[0]).itemsize
    needed += int(finite_number(header.get("header_offset")) or 0)
    size = path.stat().st_size
    if size < needed and header.get("file_compression", "0") == "0":
        raise InputError(f"it is cut short: its header needs {needed:,} bytes and it has {size:,}")


def folder_without_marks(path: Path) -> TemporaryDirectory[str] | None:
    """Return a folder of links to an image and its sidecars, where its header has a byte-order mark.

    Windows editors add one, and GDAL then does not know the header. The folder has a copy without it.
    """
    relatives = [file for file in path.absolute().parent.iterdir() if file.name.startswith(path.stem)]
    names = (f"{path.stem}.hdr".lower(), f"{path.name}.hdr".lower())
    texts = {file: _marked_text(file) for file in relatives if file.name.lower() in names}
    if not any(texts.values()):
        return None
    folder = TemporaryDirectory()
    for file in relatives:
        if text := texts.get(file):
            Path(folder.name, file.name).write_text(text, "utf-8")
        else:
            Path(folder.name, file.name).symlink_to(file)
    return folder


def _marked_text(header: Path) -> str | None:
    data = header.read_bytes()
    if not data.strip():
        raise InputError(f"its header, {header.name}, is empty; restore it or export the image again")
    encoding = marked_encoding(data)
    return data.decode(encoding, "replace") if encoding else None
