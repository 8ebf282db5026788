"""From a path to bytes, and from bytes to text."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from charset_normalizer import from_bytes

from engine.inputs.files import limits
from engine.messages import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1256", "cp1257", "cp932", "gbk", "cp949", "cp950"]
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old-style Excel workbook",
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "compressed",
}


class File(NamedTuple):
    name: str
    content: bytes


def read_bytes(path: Path) -> bytes:
    try:
        limits.refuse_over(path.name, path.stat().st_size, limits.MAX_BYTES, "bytes")
        with path.open("rb") as stream:
            content = stream.read() if path.is_file() else stream.read(limits.MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}. Check the name and the folder.") from None
    return content


def decode(content: bytes, name: str) -> tuple[str, str]:
    """Text with \\n line ends, and its encoding. A code page has to be guessed, but digits are the same in all."""
    kind = next((kind for mark, kind in _FOREIGN.items() if content.startswith(mark)), None)
    if kind:
        raise InputError(f"{name} is {kind}. Save the table as CSV or as a plain .xlsx workbook.")
    encoding = _encoding(content)
    text = content.decode(encoding, errors="replace").lstrip("\ufeff").rstrip("\x1a")
    if "\x00" in text:
        raise InputError(f"{name} is not a text file. Save the table as CSV or as an .xlsx workbook.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), encoding


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes):
            return encoding
    if content.isascii() or _decodes(content, "utf-8"):
        return "utf-8"
    lenient = content[:100_000].decode("utf-8", errors="replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", lenient)) > 2 * lenient.count("\ufffd"):
        return "utf-8"  # with a stray byte
    # Western text has a lone accent here and there; other scripts have whole words of high bytes.
    words = [word for word in content[:100_000].split() if not word.isascii()]
    western = not any(min(word[i : i + 4]) > 127 for word in words[:200] for i in range(len(word) - 3))
    if western and _decodes(content, "cp1252"):
        return "cp1252"
    guess = from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES).best()
    return guess.encoding if guess else "latin-1"


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
