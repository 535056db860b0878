"""From the paths that a user names to the scenes that they hold."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from .atomic import PathLike
from .options import COMMON_NAMES

_IMAGE_SUFFIXES = {
    *(
        ".tif",
        ".tiff",
        ".gtif",
        ".gtiff",
        ".btf",
        ".cog",
        ".png",
        ".pgm",
        ".ppm",
        ".pnm",
        ".jpg",
        ".jpeg",
        ".jpe",
    ),
    *(
        ".jp2",
        ".j2k",
        ".jpf",
        ".jpx",
        ".bmp",
        ".gif",
        ".webp",
        ".img",
        ".bil",
        ".bip",
        ".bsq",
        ".vrt",
        ".dim",
    ),
    *(".ntf", ".nitf", ".npy"),
}
_RAW_SUFFIXES = ("", ".dat", ".raw", ".bin", ".envi")  # images only where a header lies beside them
_SIDECAR_SUFFIXES = {
    ".hdr",
    ".xml",
    ".aux",
    ".ovr",
    ".msk",
    ".prj",
    ".wld",
    ".tfw",
    ".pgw",
    ".jgw",
    ".j2w",
    ".rpb",
    ".imd",
    ".stx",
}

_LANDSAT_ID = r"L[COTEM]\d[0-9A-Z_]{17,}?"
_LANDSAT_BAND = re.compile(rf"({_LANDSAT_ID})_(?:S[RT]_)?B(\d\d?(?:_VCID_\d)?)", re.IGNORECASE)
_SENTINEL_BAND = re.compile(r"((?:.*_)?T\d\d[A-Z]{3}_\d{8}T\d{6})_B(\d[\dA])(?:_\d\dm)?", re.IGNORECASE)
_NAMED_BAND = re.compile(rf"(?:(.*)[_.-])?({'|'.join(COMMON_NAMES)})", re.IGNORECASE)
_SENTINEL_NAMES = {"02": "blue", "03": "green", "04": "red", "08": "nir", "11": "swir16", "12": "swir22"}
# Quality masks, angles, thumbnails and unused bands that are delivered with a scene's bands.
_COMPANION = re.compile(
    r"_(BQA|QA_\w+|S[RT]_\w+|[SV][AZ]A|thumb\w*|B\d[\dA]|TCI|SCL|AOT|WVP|labels|q?mask|photo|c1bqa)(_\d\dm)?$",
    re.IGNORECASE,
)
_PAN_NUMBER = "8"  # on a finer grid than Landsat's other bands


@dataclass(frozen=True)
class Input:
    """One scene, in one file or in several."""

    name: str
    """As results and messages show it."""
    stem: str
    paths: tuple[Path, ...]
    bands: tuple[str, ...] = ()
    """What each file's name says it holds: a common name, or for Landsat a band number."""
    landsat: bool = False
    mtl: Path | None = None
    parts: tuple[Path, ...] = ()
    """Other files that are read with it."""
    problem: str | None = None
    """Why it cannot be opened, where that is already known."""

    @classmethod
    def of(cls, path: Path, problem: str | None = None) -> "Input":
        return cls(str(path), path.stem, (path,), problem=problem)

    @classmethod
    def stacked(cls, paths: Sequence[PathLike]) -> "Input":
        """These files as the bands of one scene."""
        files = tuple(map(Path, paths))
        shared = os.path.commonprefix([file.stem for file in files])  # noqa: RUF071 (stems, not paths)
        stem = re.sub(r"[_. -]+[^_. -]*$", "", shared) or files[0].stem
        return cls(str(files[0].parent / stem), stem, files)

    @property
    def files(self) -> tuple[Path, ...]:
        return (*self.paths, *self.parts, *([self.mtl] if self.mtl else []))


def find_inputs(paths: Iterable[PathLike], skip: Iterable[PathLike] = ()) -> list[Input]:
    """Return the scenes in these files and folders, in the order given; a folder's come by name.

    Folders are searched to any depth, but for hidden ones and those in `skip`. A path with nothing to read
    becomes an `Input` with a `problem`, so that the rest of a batch can go on.
    """
    skipped = {os.path.realpath(folder) for folder in skip}
    given = list(dict.fromkeys(map(Path, paths)))
    order = {path: place for place, path in enumerate(given)}
    files = [path for path in given if not os.path.isdir(path)]
    found = [(min(order.get(file, len(given)) for file in scene.files), scene) for scene in _named(files)]
    for folder in filter(os.path.isdir, given):
        scenes = list(_search(folder, skipped))
        empty = Input.of(folder, "the folder holds no images (GeoTIFF, PNG, JPEG, ENVI, .npy and the like)")
        found += [(order[folder], scene) for scene in scenes or [empty]]
    return list(dict.fromkeys(scene for _, scene in sorted(found, key=lambda entry: entry[0])))


def unique_stems(inputs: Sequence[Input]) -> list[str]:
    """Return a file stem for each input. A repeated one gets -2, -3 and so on, whatever its case."""
    reserved = {scene.stem.casefold() for scene in inputs}
    repeats: dict[str, int] = defaultdict(int)
    stems = []
    for scene in inputs:
        key, stem = scene.stem.casefold(), scene.stem
        repeats[key] += 1
        if repeats[key] > 1:
            while (stem := f"{scene.stem}-{repeats[key]}").casefold() in reserved:
                repeats[key] += 1
            reserved.add(stem.casefold())
        stems.append(stem)
    return stems


def _search(folder: Path, skipped: set[str]) -> Iterator[Input]:
    try:
        entries = sorted(
            (entry for entry in os.scandir(folder) if entry.name[0] != "."), key=lambda e: e.name
        )
    except OSError as error:
        yield Input.of(folder, f"the folder cannot be read: {error.strerror}")
        return
    skipped = skipped | {os.path.realpath(folder)}  # a link back up must not be followed for ever
    folders = [entry.name for entry in entries if entry.is_dir()]
    names = {entry.name.lower() for entry in entries}
    files = [folder / entry.name for entry in entries if not entry.is_dir()]
    yield from _group([file for file in files if _is_image(file, names)], listed=True)
    for name in folders:
        is_labels = name == "labels" and "images" in folders
        if not is_labels and name != "__MACOSX" and os.path.realpath(folder / name) not in skipped:
            yield from _search(folder / name, skipped)


def _is_image(file: Path, siblings: set[str]) -> bool:
    suffix, name = file.suffix.lower(), file.name.lower()
    if suffix in _IMAGE_SUFFIXES or _is_dimap(file):
        return True
    return f"{name}.hdr" in siblings or (suffix in _RAW_SUFFIXES and f"{file.stem.lower()}.hdr" in siblings)


def _is_dimap(file: Path) -> bool:
    name = file.name.lower()
    return name.endswith(".dim") or (
        name.startswith("dim_") and name.endswith(".xml") and ".aux." not in name
    )


def _named(files: list[Path]) -> list[Input]:
    """A shell's * brings sidecars along; an MTL or a header stands for its scene."""
    owners = {
        (file.parent, name)
        for file in files
        if file.suffix.lower() not in _SIDECAR_SUFFIXES
        for name in (file.stem, file.name)
    }
    images, others = [], []
    for file in files:
        if not os.path.exists(file):
            others.append(Input.of(file, "no such file or folder"))
        elif file.name.lower().endswith("_mtl.txt") or file.suffix.lower() == ".hdr":
            described = _described_by(file)
            images += [image for image in described if image not in files]
            others += [] if described else [Input.of(file, "no image that it describes lies beside it")]
        elif _is_dimap(file) or not _is_sidecar(file, owners):
            images.append(file)
    scenes = _group(list(dict.fromkeys(images)), listed=False)
    headers = [file for file in files if file.suffix.lower() == ".hdr"]
    return [_with_headers(scene, headers) for scene in scenes] + others


def _with_headers(scene: Input, headers: list[Path]) -> Input:
    own = [
        header
        for header in headers
        if scene.paths[0] in (header.with_suffix(""), header.with_suffix(scene.paths[0].suffix))
    ]
    return replace(scene, parts=(*scene.parts, *own))


def _is_sidecar(file: Path, owners: set[tuple[Path, str]]) -> bool:
    stems = (file.stem, file.stem.removesuffix(".aux"))
    return file.suffix.lower() in _SIDECAR_SUFFIXES and any((file.parent, stem) in owners for stem in stems)


def _described_by(file: Path) -> list[Path]:
    siblings = sorted(file.parent.iterdir())
    names = {sibling.name.lower() for sibling in siblings}
    images = [sibling for sibling in siblings if _is_image(sibling, names)]
    if file.suffix.lower() == ".hdr":
        return [image for image in images if file.stem in (image.stem, image.name)][:1]
    product = file.name[: -len("_mtl.txt")].lower()
    bands = [
        image
        for image in images
        if (match := _LANDSAT_BAND.fullmatch(image.stem)) and match[1].lower() == product
    ]
    return bands or [image for image in images if image.stem.lower() == f"{product}_data"]


def _group(files: list[Path], listed: bool) -> list[Input]:
    """Join the files that are bands of one scene, and drop those that only accompany a scene."""
    groups: dict[tuple[str, Path, str, str], list[tuple[str, Path]]] = defaultdict(list)
    for file in files:
        kind, stem, band = _classify(file)
        groups[kind, file.parent, stem, file.suffix.lower()].append((band, file))
    scenes = [_scene(kind, folder, stem, members) for (kind, folder, stem, _), members in groups.items()]
    products = {
        (s.paths[0].parent, s.stem.removesuffix("_data")) for s in scenes if s.landsat or len(s.paths) > 1
    }
    tiles = {part for scene in scenes if _is_dimap(scene.paths[0]) for part in scene.parts}
    has_dimap = {scene.paths[0].parent for scene in scenes if _is_dimap(scene.paths[0])}

    def accompanies(scene: Input) -> bool:
        file = scene.paths[0]
        if scene.landsat or len(scene.paths) > 1 or _is_dimap(file):
            return False
        if file.parent in has_dimap:
            return file.absolute() in tiles or (listed and file.name.upper().startswith(("PREVIEW", "ICON")))
        owned = any(
            (file.parent, file.stem[: gap.start()]) in products for gap in re.finditer("_", file.stem)
        )
        return owned and _COMPANION.search(file.stem) is not None

    return [scene for scene in scenes if not accompanies(scene)]


def _classify(file: Path) -> tuple[str, str, str]:
    """Return the kind of file, its scene's stem and its band."""
    if match := _LANDSAT_BAND.fullmatch(file.stem):
        return "landsat", match[1], match[2].upper().lstrip("0")
    if (match := _SENTINEL_BAND.fullmatch(file.stem)) and match[2] in _SENTINEL_NAMES:
        return "named", match[1], _SENTINEL_NAMES[match[2]]
    if (match := _NAMED_BAND.fullmatch(file.stem)) and file.suffix.lower() in (".tif", ".tiff", ".jp2"):
        return "named", match[1] or "", match[2].lower()
    return "single", file.name, ""


def _scene(kind: str, folder: Path, stem: str, members: list[tuple[str, Path]]) -> Input:
    first = members[0][1]
    if kind == "landsat":
        members = [member for member in members if member[0] not in (_PAN_NUMBER, "6_VCID_2")] or members
        members.sort(key=lambda member: member[0].zfill(2))
    bands, paths = zip(*members, strict=True)
    whole = Input(str(folder / stem), stem or folder.absolute().name, paths, bands)
    scene = whole if len(paths) > 1 else Input.of(first)
    if kind == "landsat":
        return replace(scene, paths=paths, bands=bands, landsat=True, mtl=_mtl_of(folder, stem))
    if first.stem.endswith("_data") and (mtl := _mtl_of(folder, first.stem.removesuffix("_data"))):
        return replace(scene, landsat=True, mtl=mtl)
    if _is_dimap(first) or first.suffix.lower() == ".vrt":
        from .gdal import parts_of

        return replace(scene, parts=parts_of(first))
    return scene


def _mtl_of(folder: Path, product: str) -> Path | None:
    candidates = (folder / f"{product}_{ending}" for ending in ("MTL.txt", "mtl.txt", "MTL.TXT"))
    return next(filter(Path.is_file, candidates), None)
