"""Writes a file so that it is either complete or as it was before."""

import contextlib
import os
import stat
from collections.abc import Iterator
from typing import BinaryIO

from glimpy.errors import GlimError
from glimpy.files.text import reason


@contextlib.contextmanager
def replacing(path: str) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` only when the block ends without a fault."""
    if "\0" in path or not os.path.basename(path):
        raise GlimError(f"'{path}' is not a file name")
    try:
        mode = _existing_mode(path)
        if mode is None or stat.S_ISREG(mode):
            yield from _through_draft(os.path.realpath(path), mode)
        else:
            # A pipe or device has no contents to spoil, and must not be renamed over.
            with open(path, "wb") as file:
                yield file
    except FileNotFoundError:
        raise GlimError(f"cannot write '{path}': its folder does not exist") from None
    except (OSError, UnicodeError) as error:
        raise GlimError(f"cannot write '{path}': {reason(error)}") from None


def _existing_mode(path: str) -> int | None:
    try:
        mode = os.stat(path).st_mode
    except FileNotFoundError:
        return None
    if stat.S_ISDIR(mode):
        raise GlimError(f"cannot write '{path}': it is a folder")
    # Renaming needs only the folder's permission, and would get round a read-only file.
    if not os.access(path, os.W_OK):
        raise GlimError(f"cannot write '{path}': it is read-only")
    return mode


def _through_draft(target: str, mode: int | None) -> Iterator[BinaryIO]:
    folder, name = os.path.split(target)
    draft = os.path.join(folder, f".{name[:40]}.{os.urandom(4).hex()}.part")
    try:
        with open(draft, "xb") as file:
            if mode is not None:
                # Some file systems have no permissions to keep.
                with contextlib.suppress(OSError):
                    os.chmod(draft, stat.S_IMODE(mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except BaseException:
        with contextlib.suppress(OSError):
            os.unlink(draft)
        raise
