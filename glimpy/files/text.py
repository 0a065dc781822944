"""Turns a file into text, whatever program saved it. Scripts, data and tables all come this way."""

import codecs
import os
import stat

from glimpy.errors import GlimError

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_SAMPLE_BYTES = 4096
_CONTROL_BYTES = bytes([*range(9), *range(14, 26), 127])
_OTHER_LINE_ENDS = ("\r\r\n", "\r\n", "\r", "\x85", "\u2028", "\u2029")
GUESSED_CODE_PAGE = "windows-1252"


def read_text(path: str) -> str:
    """The text of a file, with every line ending in a line feed."""
    return decode(read_bytes(path), path)


def read_bytes(path: str) -> bytes:
    """The contents of a file or pipe."""
    try:
        mode = os.stat(path).st_mode
        if stat.S_ISDIR(mode):
            raise GlimError(f"'{path}' is a folder, not a file")
        with open(path, "rb") as file:
            if (stat.S_ISCHR(mode) or stat.S_ISBLK(mode)) and not file.isatty():
                # Such a device may never end.
                if file.read(1):
                    raise GlimError(f"'{path}' is a device, not a file")
                return b""
            return file.read()
    except FileNotFoundError:
        raise GlimError(f"there is no file '{path}'{_similar_file(path)}") from None
    except MemoryError:
        raise too_large(path) from None
    except (OSError, ValueError) as error:
        raise GlimError(f"cannot read '{path}': {reason(error)}") from None


def decode(data: bytes, name: str) -> str:
    """The text in `data`, with every line ending in a line feed; `name` is for faults."""
    try:
        text = decode_as(data, name, None)[0]
        if "\r" in text or not text.isascii():
            for line_end in _OTHER_LINE_ENDS:
                text = text.replace(line_end, "\n")
        # Files joined end to end have byte-order marks in the middle.
        return text.replace("\ufeff", "")
    except MemoryError:
        raise too_large(name) from None


def decode_as(data: bytes, name: str, encoding: str | None) -> tuple[str, str]:
    """The text with its line ends untouched, and its encoding, which is worked out unless given."""
    if encoding is None:
        text, encoding = _decode_unknown(data, name)
    else:
        text = _decode_known(data, name, encoding)
    if "\x1a" in text[-3:]:
        text = text.rstrip("\r\n")
    text = text.rstrip("\x1a\0").removeprefix("\ufeff")
    if (zero := text.find("\0")) >= 0:
        line = text.count("\n", 0, zero) + 1
        raise GlimError(f"'{name}' is not a text file: line {line} holds a zero byte")
    return text, encoding


def too_large(name: str) -> GlimError:
    return GlimError(f"'{name}' is too large for the memory available")


def reason(error: Exception) -> str:
    """The system's explanation of a failure, worded to follow a colon."""
    words = getattr(error, "strerror", None) or str(error)
    return words[:1].lower() + words[1:]


def _decode_unknown(data: bytes, name: str) -> tuple[str, str]:
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if encoding := marked or _wide_encoding(data[:_SAMPLE_BYTES]):
        return _decode_known(data, name, encoding), encoding
    sample = data[:_SAMPLE_BYTES].rstrip(b"\0")
    if len(sample) - len(sample.translate(None, _CONTROL_BYTES)) > 2 + len(sample) // 20:
        raise GlimError(f"'{name}' is not a text file")
    try:
        return data.decode(), "utf-8"
    except UnicodeDecodeError:
        return _decode_code_page(data), GUESSED_CODE_PAGE


def _decode_code_page(data: bytes) -> str:
    """Western Windows text, or UTF-8 into which some has been pasted."""
    upper_half = [bytes([byte]).decode("cp1252", "ignore") or "\ufffd" for byte in range(128, 256)]
    as_utf8 = data.decode("utf-8", "ignore")
    valid_characters = len(as_utf8) - len(as_utf8.encode("ascii", "ignore"))
    if valid_characters < len(data) - len(as_utf8.encode()):
        return data.decode("cp1252", "replace")
    escapes = dict(enumerate(upper_half, start=0xDC80))
    return data.decode("utf-8", "surrogateescape").translate(escapes)


def _decode_known(data: bytes, name: str, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise GlimError(f"line {line} of '{name}' is not valid {encoding} text") from None
    except (LookupError, ValueError):
        raise GlimError(f"'{encoding}' is not a known encoding of text") from None


def _wide_encoding(sample: bytes) -> str | None:
    """UTF-16 or UTF-32 with no mark shows in where the zero bytes of ASCII characters fall."""
    if b"\0" not in sample.rstrip(b"\0") and len(sample) != 2:
        return None
    zeros = [sample[start::4].count(0) / max(1, len(sample[start::4])) for start in range(4)]
    if zeros[3] == 1 and zeros[2] > 0.9 and zeros[0] < 0.2:
        return "utf-32-le"
    if zeros[0] == 1 and zeros[1] > 0.9 and zeros[3] < 0.2:
        return "utf-32-be"
    even, odd = zeros[0] + zeros[2], zeros[1] + zeros[3]
    if max(even, odd) > 0.3 and min(even, odd) < 0.1 * max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _similar_file(path: str) -> str:
    import difflib

    folder, name = os.path.split(path)
    try:
        neighbours = {entry.lower(): entry for entry in os.listdir(folder or ".")[:5000]}
    except (OSError, ValueError):
        return ""
    close = difflib.get_close_matches(name.lower(), neighbours, n=1, cutoff=0.75)
    return f"; did you mean '{neighbours[close[0]]}'?" if close else ""
