"""Builds the Cython modules and maps the source folders into the one `onboard` package."""

from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

CORE = Path("cext/core")
FLIGHT_MODULE = "_engine"


def extension(source: Path) -> Extension:
    flies = source.stem == FLIGHT_MODULE
    core_sources = sorted(map(str, CORE.glob("*.c"))) if flies else []
    return Extension(
        f"onboard.{source.stem}",
        [str(source), *core_sources],
        include_dirs=[str(CORE)],
        depends=sorted(map(str, CORE.glob("*.h"))) if flies else [],
        # No -march: vector code is chosen at run time, so a wheel runs on any CPU of its architecture.
        extra_compile_args=["-O3", "-g0"],
        define_macros=[("ONBOARD_RUNTIME_DISPATCH", "1")],
    )


setup(
    packages=[*find_packages(include=["onboard*"]), "onboard.simulators"]
    + [f"onboard.simulators.{name}" for name in find_packages("simulators")],
    package_dir={"onboard.simulators": "simulators"},
    package_data={"": ["py.typed", "*.pyi", "*.pxd", "profiles/*", "*.toml", "*.html", "*.css"]},
    ext_modules=cythonize(
        [extension(source) for source in sorted(Path("cext").glob("*.pyx"))],
        build_dir="build",
        compiler_directives={"language_level": 3},
    ),
)
