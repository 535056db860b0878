"""Cloud screening for Earth-observation satellites: one pass, fixed memory, integers only."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._errors import InputError
    from ._result import Result

__version__ = "0.1.0"
__all__ = ["InputError", "Result"]

# Names load on first use, so that `onboard --help` does not wait for NumPy.
_HOMES = {
    "InputError": "_errors",
    "Result": "_result",
}
_SUBMODULES = ("kernels", "segment", "simulators")


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f"{__name__}.{name}")
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*__all__, *_SUBMODULES})
