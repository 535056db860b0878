"""Where the flight path's C sources are."""

from pathlib import Path


def get_include() -> str:
    """Return the folder of `onboard.h`. The C files to compile with it are there too."""
    package = Path(__file__).resolve().parent
    installed = package / "_core"
    return str(installed if (installed / "onboard.h").exists() else package.parent / "cext" / "core")
