"""Text in any encoding and with any line ends, as UTF-8 with newlines."""

import codecs
import re

from cubeservice.errors import LimitError
from cubeservice.io import limits
from cubeservice.io.reading import Reading

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What word processors put for a minus sign or a space, and the mark that joined files leave inside.
_LOOKALIKES = {"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u200b": "", "\ufeff": ""}


def preview(head: bytes) -> str:
    """The first bytes of a file as text, for recognising its format."""
    text = head.decode(_wide_encoding(head) or "utf-8", errors="replace")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def read_text(reading: Reading, verbatim: bool = False) -> bytes:
    """The whole file as UTF-8, in which every line but perhaps the last ends with a newline.

    With `verbatim`, a file that is already UTF-8 with newlines keeps every character of its cells.
    """
    source = reading.source
    if source.path.stat().st_size > limits.TEXT_BYTES:
        raise LimitError(
            f"{source.label}: is larger than the limit of {limits.TEXT_BYTES // 2**30} GiB for a text table. "
            "Split it by depth, or convert it to netCDF."
        )
    wide = _wide_encoding(source.head)
    if not wide and b"\0" in source.head.rstrip(b"\0"):
        raise reading.damaged("is a binary file in no format that can be read. Convert it to netCDF or text.")
    content = source.path.read_bytes()
    if verbatim and re.match(rb"#[^\r\0]*?\n", content):
        return content
    if wide or not content.isascii():
        content = _recoded(content, wide, reading)
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\0" in content:
        line = content.count(b"\n", 0, content.index(b"\0")) + 1
        raise reading.damaged(f"has zero bytes at line {line}, as a truncated copy does. Copy it again.")
    return content.rstrip(b"\x1a")


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:2000:2], head[1:2000:2]
    if odd.count(0) > 0.8 * len(odd) and even.count(0) < 0.05 * len(even):
        return "utf-16-le"
    if even.count(0) > 0.8 * len(even) and odd.count(0) < 0.05 * len(odd):
        return "utf-16-be"
    return None


def _recoded(content: bytes, wide: str | None, reading: Reading) -> bytes:
    try:
        text = content.decode(wide or "utf-8")
    except UnicodeDecodeError:
        if wide:
            raise reading.damaged(f"is truncated or damaged {wide.upper()} text. Copy it again.") from None
        # Digits and ASCII names are the same in every legacy code page, so no number depends on this.
        reading.assume(
            "The text is not UTF-8; it was read as Windows-1252, which may change accented letters."
        )
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    for lookalike, plain in _LOOKALIKES.items():
        text = text.replace(lookalike, plain)
    return text.encode()
