"""Cloud screening for Earth-observation satellites: one pass, fixed memory, integers only."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._errors import InputError
    from ._profile import Profile
    from ._result import Result
    from ._screener import Screener
    from ._screening import screen, screen_many
    from ._sources import get_include

__version__ = "0.1.0"
__all__ = ["InputError", "Profile", "Result", "Screener", "get_include", "screen", "screen_many"]

# Names load on first use, so that `onboard --help` does not wait for NumPy.
_HOMES = {
    "InputError": "_errors",
    "Profile": "_profile",
    "Result": "_result",
    "Screener": "_screener",
    "get_include": "_sources",
    "screen": "_screening",
    "screen_many": "_screening",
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
