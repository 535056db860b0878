"""Any raster that GDAL reads, as a source."""

import threading
import warnings
import weakref
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio._err import CPLE_BaseError
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import CRSError, NodataShadowWarning, NotGeoreferencedWarning, RasterioError

from .._errors import InputError
from . import envi
from .georeference import Georeference
from .metadata import COLOURS, acquisition_time, describe_bands, finite_number
from .source import Band, Source, Window, both_valid

# GDAL would keep decoded blocks up to 5 % of the machine's memory. With less than this it decodes some twice.
_READING_CACHE = 8 * 2**20
_MAX_BLOCK_BYTES = 2**30


_thread = threading.local()


@contextmanager
def environment(cache_bytes: int = _READING_CACHE) -> Iterator[None]:
    """Configure GDAL. That is slow beside a small scene, so it pays to hold this around many calls."""
    if getattr(_thread, "configured", False):
        yield
        return
    # The PNG shortcut reads a truncated file without complaint.
    configuration = rasterio.Env(GDAL_CACHEMAX=cache_bytes, GDAL_PNG_WHOLE_IMAGE_OPTIM="NO")
    with warnings.catch_warnings(), configuration:
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        warnings.simplefilter("ignore", NodataShadowWarning)
        _thread.configured = True
        try:
            yield
        finally:
            _thread.configured = False


@contextmanager
def gdal(failure: str, cache_bytes: int = _READING_CACHE) -> Iterator[None]:
    """Run GDAL calls, turning their errors into `InputError`."""
    try:
        with environment(cache_bytes):
            yield
    except UnicodeEncodeError:
        raise InputError(
            f"{failure}: GDAL takes only paths in UTF-8; rename the file or its folder"
        ) from None
    except (RasterioError, CPLE_BaseError, CRSError, UnicodeError) as error:
        cause: BaseException = error
        while cause.__cause__ is not None:
            cause = cause.__cause__
        detail = "its format is unknown" if "not recognized as" in str(cause) else str(cause).strip()
        raise InputError(f"{failure}: {detail}") from None


def open_dataset(path: Path) -> Any:
    """Call inside `gdal`. An absolute path cannot be taken for a URL or a driver's prefix."""
    try:
        return rasterio.open(path.absolute())
    except RasterioError:
        with suppress(OSError), ExitStack() as cleanup:
            if folder := envi.folder_without_marks(path):
                dataset = rasterio.open(Path(cleanup.enter_context(folder), path.name))
                weakref.finalize(dataset, cleanup.pop_all().close)
                return dataset
        raise


def _files_of(dataset: Any, path: Path) -> tuple[Path, ...]:
    files, opened_by_link = map(Path, dataset.files), Path(dataset.name) != path.absolute()
    return tuple(path.with_name(file.name) if opened_by_link else file for file in files)


def parts_of(path: Path) -> tuple[Path, ...]:
    """Return every file that GDAL reads for this one; none where it cannot be opened."""
    with suppress(InputError), gdal(""), open_dataset(path) as dataset:
        return _files_of(dataset, path)
    return ()


class GdalSource(Source):
    """`as_stored` leaves palette indexes and white-is-zero counts as they are, as labels need."""

    def __init__(self, path: Path, as_stored: bool = False) -> None:
        with gdal("it cannot be read as an image"):
            self._dataset = open_dataset(path)
            try:
                self._describe(path)
                self._palette: NDArray[np.uint8] | None = None
                self._white: int | None = None
                if not as_stored:
                    self._choose_decoding()
            except BaseException:
                self.close()
                raise

    def close(self) -> None:
        self._dataset.close()

    def _describe(self, path: Path) -> None:
        dataset = self._dataset
        if not dataset.count:
            raise InputError(
                "it holds several datasets, not one image; pick one with gdal_translate or a VRT"
            )
        if any(name.startswith("complex") for name in dataset.dtypes):
            raise InputError("its samples are complex; only integers and floats can be screened")
        self.width, self.height = dataset.width, dataset.height
        self.dtype = np.result_type(*set(dataset.dtypes))
        self.files = (path, *_files_of(dataset, path))
        self.bands = describe_bands(dataset, path)
        self.check_limits()
        self.block_lines, block_width = dataset.block_shapes[0]
        if self.block_lines * block_width * self.dtype.itemsize > _MAX_BLOCK_BYTES:
            raise InputError("it is stored in blocks beyond the limit of 1 GiB; save it in tiles")
        if dataset.driver == "ENVI":
            envi.check_length(dataset, path)
        if dataset.driver == "GTiff" and (pages := len(dataset.tags(ns="SUBDATASETS")) // 2) > 1:
            self.notes = (
                f"only the first of its {pages} pages is read; if they are bands, save them as bands",
            )
        self._masked = [
            MaskFlags.all_valid not in flags and MaskFlags.alpha not in flags and flags != [MaskFlags.nodata]
            for flags in dataset.mask_flag_enums
        ]
        tags = {name.upper(): value for name, value in dataset.tags().items()}
        if dataset.driver == "ENVI":
            tags |= {name.upper(): value for name, value in dataset.tags(ns="ENVI").items()}
        self._read_sun(tags.get("SUN_ELEVATION"))
        self.acquired = acquisition_time(tags | dataset.tags(ns="IMAGERY"))
        self.georeference = Georeference.of(dataset)

    def _read_sun(self, text: str | None) -> None:
        degrees = finite_number(text)
        if degrees is not None and -90 <= degrees <= 90:
            self.sun_elevation = degrees
        elif text is not None:
            self.sun_problem = (
                f"its SUN_ELEVATION, {text!r}, is no angle and is ignored; give --sun-elevation"
            )

    def _choose_decoding(self) -> None:
        dataset, first = self._dataset, self.bands[0]
        if dataset.tags(ns="IMAGE_STRUCTURE").get("MINISWHITE") == "YES" and self.dtype.kind == "u":
            self._white = 2 ** (first.bits or 8 * self.dtype.itemsize) - 1
            if first.nodata is not None:
                self.bands[0] = replace(first, nodata=self._white - first.nodata)
        elif dataset.colorinterp[0] == ColorInterp.palette and first.scale is None and self.dtype.kind == "u":
            with suppress(ValueError):  # marked as a palette image, but without one
                self._adopt_palette(dataset.colormap(1))

    def _adopt_palette(self, entries: dict[int, tuple[int, ...]]) -> None:
        palette = np.zeros((4, 65536), np.uint8)
        palette[:, list(entries)] = np.array(list(entries.values())).T
        nodata = self.bands[0].nodata
        if nodata is not None and nodata in range(65536):
            palette[3, int(nodata)] = 0
        shown = palette[:3, palette[3] > 0]
        self._alpha = [index + 1 for index, band in enumerate(self.bands) if band.colour == "alpha"]
        self._palette, self.dtype = palette, np.dtype(np.uint8)
        self.bands = [Band()] if (shown == shown[0]).all() else [Band(colour=name) for name in COLOURS[:3]]

    def read(self, indexes: Sequence[int], top: int, lines: int) -> Window:
        window = ((top, top + lines), (0, self.width))
        with gdal("it is damaged or cut short"):
            if self._palette is not None:
                stored = self._dataset.read([1, *self._alpha], window=window)
                valid = (self._palette[3][stored[0]] > 0) & stored[1:].all(axis=0)
                pixels = self._palette[list(indexes)].take(stored[0], axis=1)
                return pixels, both_valid(valid, self._read_mask([0], window))
            numbers = [index + 1 for index in indexes]
            if len(set(self._dataset.dtypes)) == 1:
                pixels = self._dataset.read(numbers, window=window)
            else:
                pixels = np.stack([self._dataset.read(number, window=window) for number in numbers])
                pixels = pixels.astype(self.dtype, copy=False)
            if self._white is not None and 0 in indexes:
                grey = pixels[list(indexes).index(0)]
                np.subtract(self._white, grey, out=grey)
            return pixels, self._read_mask(indexes, window)

    def _read_mask(self, indexes: Sequence[int], window: Any) -> NDArray[np.bool_] | None:
        """Mask bands only: nodata values and alpha depend on the user's options."""
        valid = None
        for index in indexes:
            if self._masked[index]:
                valid = both_valid(valid, self._dataset.read_masks(index + 1, window=window) > 0)
                if MaskFlags.per_dataset in self._dataset.mask_flag_enums[index]:
                    break
        return valid
