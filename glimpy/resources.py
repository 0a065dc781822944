"""Finds the grammar, data sets and lessons, in an installed wheel or in a checkout."""

import os

_PACKAGE = os.path.dirname(os.path.abspath(__file__))


def bundled(folder: str, *names: str) -> str:
    """The path of `grammar`, `datasets` or `scripts`, or of a file inside one."""
    installed = os.path.join(_PACKAGE, "bundled")
    root = installed if os.path.isdir(installed) else os.path.dirname(_PACKAGE)
    return os.path.join(root, folder, *names)
