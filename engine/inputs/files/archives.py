"""Zip and other compressed files, opened in memory and within limits."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable
from operator import attrgetter
from pathlib import PurePosixPath
from typing import Any

from engine.inputs.files import limits
from engine.inputs.files.text import File
from engine.messages import InputError

_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, ValueError, RuntimeError)
_STREAMS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\x00": lzma.open}
_MOST_MEMBERS = 2_000


def is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def inflated(file: File, most: int) -> File:
    """Without any gzip, bzip2 or xz compression, such as R's files have."""
    for start, opener in _STREAMS.items():
        if file.content.startswith(start):
            try:
                content = opener(io.BytesIO(file.content)).read(most + 1)
            except _DAMAGE:
                raise InputError(f"{file.name} is a damaged compressed file. Download or save it again.") from None
            limits.refuse_over(file.name, len(content), most, "bytes when unpacked")
            return File(file.name, content)
    return file


def _damaged(file: File) -> InputError:
    return InputError(f"{file.name} is a damaged or encrypted zip or workbook. Download or save it again.")


def listing(file: File) -> list[zipfile.ZipInfo]:
    limits.refuse_over(file.name, file.content.count(b"PK\x01\x02"), _MOST_MEMBERS, "files in a zip")
    try:
        return zipfile.ZipFile(io.BytesIO(file.content)).infolist()
    except _DAMAGE:
        raise _damaged(file) from None


def path_of(member: zipfile.ZipInfo) -> PurePosixPath:
    return PurePosixPath(member.filename.replace("\\", "/"))


def unpack(
    file: File, wanted: Callable[[str], bool], most: int, name_for: Callable[[PurePosixPath], str] = attrgetter("name")
) -> list[File]:
    """The members whose names are wanted: by default their bare names, without folders. Nothing is written."""
    members = [
        (name, member)
        for member in listing(file)
        if wanted(name := name_for(path_of(member))) and not (member.is_dir() or name.startswith("."))
    ]
    size = sum(member.file_size for _, member in members)
    limits.refuse_over(file.name, size, most, "bytes when unpacked")
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for _, member in members):
        raise InputError(f"{file.name} uses an unusual compression. Unzip it and use the files inside.")
    try:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            # Asking for the declared size bounds the work even if that size is a lie.
            return [File(name, archive.open(member).read(member.file_size)) for name, member in members]
    except _DAMAGE:
        raise _damaged(file) from None
