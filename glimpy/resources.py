"""Finds the grammar, data sets and lessons, in a wheel or a checkout, and the user's folders."""

import os

_PACKAGE = os.path.dirname(os.path.abspath(__file__))


def bundled(folder: str, *names: str) -> str:
    """The path of `grammar`, `datasets` or `scripts`, or of a file inside one."""
    installed = os.path.join(_PACKAGE, "bundled")
    root = installed if os.path.isdir(installed) else os.path.dirname(_PACKAGE)
    return os.path.join(root, folder, *names)


def user_folder(kind: str) -> str:
    """glimpy's own folder among this user's `cache` or `state` files. It may not exist yet."""
    usual = {"cache": "~/.cache", "state": "~/.local/state"}[kind]
    root = os.environ.get(f"XDG_{kind.upper()}_HOME") or os.environ.get("LOCALAPPDATA")
    return os.path.join(root or os.path.expanduser(usual), "glimpy")
