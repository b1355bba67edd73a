"""From a path or an upload to sheets of text: unpacking, decoding, and finding the delimiter."""

import codecs
import gzip
import inspect
import io
import os
import re
import zipfile
import zlib
from collections.abc import Generator, Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, Any

from rbnb._shared.memory import free_memory
from rbnb._shared.packages import require, too_old
from rbnb.data.reading.dates import is_date
from rbnb.data.reading.numbers import is_number
from rbnb.data.reading.report import Report, quoted
from rbnb.data.reading.sheets import HEAD_BYTES, HEAD_LINES, PIECE, Sheet, split
from rbnb.data.reading.workbooks import parquet_sheet, workbook_sheets
from rbnb.errors import InputError

Source = str | os.PathLike[str] | IO[bytes] | IO[str] | Mapping[str, Any]

MAX_BYTES = 500_000_000
MEMORY_A_BYTE = 3  # Reading a large file takes about this many times its size.
LATIN_PAGES = ["cp1252", "cp1250", "cp1254", "cp1257"]
OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "cp949", "gb18030", "big5"]


def open_sources(sources: Source | Sequence[Source]) -> Iterator[tuple[str, IO[Any]]]:
    """Yield the name of each file, and the file, open."""
    several = sources if isinstance(sources, list | tuple | Generator) else [sources]
    for source in several:
        if isinstance(source, str | os.PathLike):
            path = Path(source).expanduser()
            with path.open("rb") as file:
                yield path.name, file
        elif isinstance(source, Mapping) and {"name", "content"} <= source.keys():
            yield source["name"], io.BytesIO(source["content"])
        elif hasattr(source, "read"):
            yield Path(str(getattr(source, "name", "file"))).name, source  # type: ignore[misc]
        else:
            raise InputError(
                "Expected a path, an open file or the value of a FileUpload, "
                f"not {type(source).__name__}."
            )


def read_sheets(file: IO[Any], encoding: str | None, report: Report) -> list[Sheet]:
    """Turn a file into sheets. Its first bytes tell its format, whatever its name says."""
    content = _read_all(file)
    try:
        if content.startswith(b"\x1f\x8b"):
            content = _read_all(gzip.GzipFile(fileobj=io.BytesIO(content)))
        while content.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            _check_size(size := sum(member.file_size for member in archive.infolist()))
            names = [name for name in archive.namelist() if not re.search("^__MACOSX|/$", name)]
            if {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(names):
                return workbook_sheets(content, size, archive)
            if len(names) != 1 or names[0].lower().endswith(".zip"):
                raise InputError("not a workbook, nor a zip of one file. Save it as CSV.")
            content = _read_all(archive.open(names[0]))
    except InputError:
        raise
    except (OSError, EOFError, RuntimeError, ValueError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(f"cannot be unpacked ({error}).") from None
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return workbook_sheets(content, len(content))
    if content.startswith(b"PAR1") and content.endswith(b"PAR1"):
        return [parquet_sheet(content)]
    content = _as_utf8(content, encoding, report)
    if re.match(rb"(?i)\s*<(\?xml|!doctype|html|head|meta|table|(\w+:)?workbook)\b", content):
        raise InputError("this is an XML workbook or a web page. Open it, and save it as .xlsx.")
    return [Sheet(content, _delimiter(content[:HEAD_BYTES].decode(errors="ignore")))]


def _read_all(file: Any) -> bytes:
    """Read to the end, if only to learn how much memory the file would need."""
    content, size, room = io.BytesIO(), 0, free_memory() / MEMORY_A_BYTE
    while size <= MAX_BYTES and (piece := file.read(PIECE)):
        size += len(piece)
        if size <= room:
            content.write(piece.encode() if isinstance(piece, str) else piece)
    _check_size(size)
    if size > room:
        raise InputError(
            f"its {size / 1e6:.0f} MB would need {MEMORY_A_BYTE * size / 1e9:.2f} GB of memory, "
            f"and {MEMORY_A_BYTE * room / 1e9:.2f} GB is free. Save only the part you need."
        )
    return content.getvalue()


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"larger than the limit of {MAX_BYTES / 1e6:g} MB, counted unpacked. "
            f"It would need over {MEMORY_A_BYTE * size / 1e9:.1f} GB of memory."
        )


def _as_utf8(content: bytes, encoding: str | None, report: Report) -> bytes:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        codec = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        codec = "utf-16"
    elif content.count(0, 0, 1000) > len(content[:1000]) / 4:  # Digits in UTF-16 are half zeros.
        zeros_follow = content[1:1000:2].count(0) > content[:1000:2].count(0)
        codec = "utf-16-le" if zeros_follow else "utf-16-be"
    elif b"\0" in content.rstrip(b"\0"):
        raise InputError("not a text file or a workbook. Save it as CSV or .xlsx.")
    else:
        try:
            return _recode(content, "utf-8", "strict")
        except UnicodeDecodeError:
            codec = encoding or _guess_code_page(content, report)
    try:
        return _recode(content, codec, "strict" if encoding else "replace")
    except (UnicodeError, LookupError, TypeError) as error:
        raise InputError(f"cannot be read as {codec} ({error}).") from None


def _recode(content: bytes, codec: str, errors: str) -> bytes:
    if codec == "utf-8" and content.isascii() and b"\r" not in content:
        return b"\n" + content.rstrip(b"\0\x1a")
    reader, text = io.TextIOWrapper(io.BytesIO(content), codec, errors), io.BytesIO()
    text.write(b"\n")
    while piece := reader.read(PIECE):
        text.write(piece.replace("\ufeff", "").replace("\0", "").replace("\x1a", "").encode())
    return text.getvalue()


def _guess_code_page(content: bytes, report: Report) -> str:
    """Guess, and show what other guesses give: a wrong one garbles names, but no number."""
    require("chardet")
    from chardet import detect_all

    if "include_encodings" not in inspect.signature(detect_all).parameters:
        raise too_old("chardet", "7.7")
    cells = dict.fromkeys(re.split(rb'[,;\t"\r\n]', content[:HEAD_BYTES]))
    names = [cell for cell in cells if not cell.isascii()] or [b""]
    names = [cell for cell in names if not cell[:1].isdigit()][:50] or names[:50]
    sample = b",".join(names)
    ranked = detect_all(sample, ignore_threshold=True, include_encodings=LATIN_PAGES + OTHER_PAGES)
    pages = [codecs.lookup(guess["encoding"] or "cp1252").name for guess in ranked]
    # A few accents are too little for a detector, so they are taken to be the commonest kind.
    in_runs = b"".join(re.findall(rb"[\x80-\xff]{3,}|(?:[\x80-\xff][@-\xff]){2,}(?![A-z])", sample))
    if len(in_runs) < len(re.findall(rb"[\x80-\xff]", sample)) / 2:
        pages = LATIN_PAGES
    readings: dict[str, str] = {}
    for page in pages:
        readings.setdefault(names[0].decode(page, "replace"), page)
    (guess, page), *others = readings.items()
    choices = [f'encoding="{page}" for {quoted(text)}' for text, page in others[:3]]
    report.warn(
        f"not Unicode, so read as {page}, which gives {quoted(guess)}. If names look wrong, give "
        + (" or ".join(choices) or 'the code page, such as encoding="cp1250"')
        + "."
    )
    return page


def _delimiter(head: str) -> str:
    """Choose the one that sets most dates apart or, where there are few, most numbers."""
    lines = [line.strip(" ") for line in head.split("\n") if line][:HEAD_LINES]
    lines = [line[:200] + line[200:][-200:] for line in lines]  # The ends are enough.
    dated, numeric = {}, {}
    for delimiter in ";\t|, ":
        rows = [row for line in lines if len(row := split(line, delimiter)) > 1]
        dated[delimiter] = sum(any(map(is_date, row[:10] + row[-1:])) for row in rows)
        numeric[delimiter] = sum(any(map(is_number, row[1:3])) for row in rows)
    scores = dated if 2 * max(dated.values()) >= max(numeric.values()) else numeric
    best = max(";\t|,", key=scores.__getitem__)
    return " " if not scores[best] and numeric[" "] else best
