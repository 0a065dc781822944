"""Finds fonts for labels in any script."""

from __future__ import annotations

from contextlib import suppress

from matplotlib import font_manager

# Matplotlib brings this one with it.
_USUAL = "DejaVu Sans"


def fonts_for(text: str) -> tuple[tuple[str, ...], str]:
    """The font families that between them can draw a text, and the characters that none can."""
    missing = {character for character in text if not character.isascii()}
    families = [_USUAL]
    regular = (
        font
        for font in font_manager.fontManager.ttflist
        if font.style == "normal" and font.weight == 400 and "Last Resort" not in font.name
    )
    for font in sorted(regular, key=lambda font: (font.name != _USUAL, font.name)):
        if not missing:
            break
        with suppress(OSError, RuntimeError):
            face = font_manager.get_font(font.fname)
            if found := {character for character in missing if face.get_char_index(ord(character))}:
                families.append(font.name)
                missing -= found
    return tuple(dict.fromkeys(families)), "".join(sorted(missing))
