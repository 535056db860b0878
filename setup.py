"""Builds the Cython modules and maps the source folders into the one `onboard` package."""

import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

CORE = Path("cext/core")

# The flight path is built twice, and onboard._engine picks at run time, so a wheel runs on any CPU of its
# architecture. NEON needs no flag.
FLIGHT_FLAGS = {
    "_flight_scalar": ["-DONBOARD_SCALAR"],
    "_flight_vector": ["-mavx2"] if sysconfig.get_platform().endswith("x86_64") else [],
}


def extension(source: Path) -> Extension:
    name = f"onboard.{source.stem}"
    if source.stem not in FLIGHT_FLAGS:
        return Extension(name, [str(source)], extra_compile_args=["-O3", "-g0"])
    return Extension(
        name,
        [str(source), *sorted(map(str, CORE.glob("*.c")))],
        include_dirs=[str(CORE)],
        depends=sorted(map(str, CORE.glob("*.h"))),
        extra_compile_args=["-O3", "-g0", "-fvisibility=hidden", *FLIGHT_FLAGS[source.stem]],
    )


class BuildInTurn(build_ext):
    def build_extensions(self) -> None:
        self.parallel = None  # the two flight builds write the same object files
        super().build_extensions()


setup(
    packages=[*find_packages(include=["onboard*"]), "onboard.simulators"]
    + [f"onboard.simulators.{name}" for name in find_packages("simulators")],
    package_dir={"onboard.simulators": "simulators"},
    package_data={"": ["py.typed", "*.pyi", "*.pxd", "profiles/*", "*.toml", "*.html", "*.css"]},
    cmdclass={"build_ext": BuildInTurn},
    ext_modules=cythonize(
        [extension(source) for source in sorted(Path("cext").glob("*.pyx"))],
        build_dir="build",
        include_path=["."],
        compiler_directives={"language_level": 3},
    ),
)
