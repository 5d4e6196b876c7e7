"""freeconv under its own name: everything here is `fitting`'s, and loads on first use."""

from typing import TYPE_CHECKING

import fitting

if TYPE_CHECKING:
    from fitting import *  # noqa: F403

__all__ = fitting.__all__


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'freeconv' has no attribute {name!r}")
    return getattr(fitting, name)


def __dir__() -> list[str]:
    return list(__all__)
