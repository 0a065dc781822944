"""GLIM, the interactive language for generalised linear models.

`Session` and `GlimError` are the whole public API. The modules below them may change freely.
"""

from typing import TYPE_CHECKING, Any

from glimpy.errors import GlimError

if TYPE_CHECKING:
    from glimpy.session import Session

__version__ = "0.1.0"
__all__ = ["GlimError", "Session"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command line can prepare for NumPy's import.
    if name == "Session":
        from glimpy.session import Session

        return Session
    raise AttributeError(f"module 'glimpy' has no attribute {name!r}")
