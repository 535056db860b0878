"""Where a raster lies on the Earth."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

_METRES_PER_DEGREE = 111_320


@dataclass(frozen=True)
class Georeference:
    """A transform or control points in a CRS, and rational polynomials; all of rasterio's types."""

    crs: Any = None
    transform: Any = None
    gcps: tuple[Any, ...] = ()
    rpcs: Any = None

    @classmethod
    def of(cls, dataset: Any) -> "Georeference":
        rpcs = None
        with suppress(ValueError, KeyError, IndexError, TypeError):  # incomplete coefficients place nothing
            rpcs = dataset.rpcs
        transform = dataset.transform
        # With no world file, GDAL's PNM driver leaves the transform uninitialised.
        unset = transform.is_identity or (dataset.driver == "PNM" and len(dataset.files) == 1)
        if not unset and all(map(math.isfinite, transform[:6])) and transform.determinant:
            return cls(dataset.crs, transform, rpcs=rpcs)
        gcps, crs = dataset.gcps
        return cls(crs if gcps else dataset.crs, gcps=tuple(gcps), rpcs=rpcs)

    def decimated(self, factor: int) -> "Georeference":
        if factor == 1:
            return self
        from rasterio.control import GroundControlPoint
        from rasterio.transform import Affine

        transform = self.transform
        if transform is not None:
            a, b, c, d, e, f = transform[:6]
            transform = Affine(a * factor, b * factor, c, d * factor, e * factor, f)
        gcps = [GroundControlPoint(p.row / factor, p.col / factor, p.x, p.y, p.z, p.id) for p in self.gcps]
        return replace(self, transform=transform, gcps=tuple(gcps), rpcs=self._decimated_rpcs(factor))

    def _decimated_rpcs(self, factor: int) -> Any:
        if self.rpcs is None:
            return None
        terms = self.rpcs.to_dict()
        for axis in ("line", "samp"):  # these count from the centre of the first pixel
            terms[f"{axis}_off"] = (terms[f"{axis}_off"] + 0.5) / factor - 0.5
            terms[f"{axis}_scale"] /= factor
        return type(self.rpcs)(**terms)

    def creation_options(self) -> dict[str, Any]:
        """Return the keywords with which `rasterio.open` writes this."""
        from rasterio.crs import CRS

        crs = self.crs or (CRS() if self.gcps else None)
        options = {
            "crs": crs,
            "transform": self.transform,
            "gcps": list(self.gcps) or None,
            "rpcs": self.rpcs,
        }
        return {name: value for name, value in options.items() if value is not None}

    def pixel_metres(self) -> float | None:
        if self.transform is None or not self.crs:
            return None
        if self.crs.is_geographic:
            return math.hypot(self.transform.b, self.transform.e) * _METRES_PER_DEGREE
        if self.crs.is_projected:
            return math.sqrt(abs(self.transform.determinant)) * self.crs.linear_units_factor[1]
        return None
