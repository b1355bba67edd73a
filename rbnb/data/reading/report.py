"""The reader's account of what it decided and what it dropped."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

from rbnb.errors import InputError

WARNING = "Warning: "


class Report:
    """Lines of text, each headed by the file that it is about."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.warnings: list[str] = []
        self.doubted: set[str] = set()  # The columns that a warning has said may be no asset.
        self._heading = ""

    @contextmanager
    def about(self, file_name: str) -> Iterator[None]:
        """Put the file's name before the notes, warnings and errors of a block."""
        self._heading = f"{file_name}: "
        try:
            yield
        except InputError as error:
            # What we quote from a library may run over several lines.
            raise type(error)(f"{file_name}: {error}".replace("\n", " ")) from None
        except MemoryError:
            raise InputError(f"{file_name}: memory ran out. Save only the part you need.") from None
        finally:
            self._heading = ""

    def note(self, text: str) -> None:
        """Record a decision."""
        self.lines.append(self._heading + text)

    def warn(self, text: str, doubted: Iterable[str] = ()) -> None:
        """Record a loss of data or a doubt, which the user should see without asking."""
        self.doubted.update(doubted)
        self.warnings.append(self._heading + text)
        self.lines.append(WARNING + self._heading + text)


def decisions(returns: pd.DataFrame) -> list[str]:
    """Return the report without its warnings, for those who show them elsewhere."""
    return [line for line in returns.attrs["report"].split("\n") if not line.startswith(WARNING)]


def quoted(cell: str) -> str:
    """Show the start of a cell, on one line."""
    return repr(cell if len(cell) <= 40 else cell[:40] + "…")


def counted(count: int, noun: str) -> str:
    """Write "1 date" or "2 dates"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def when(row: Any) -> str:
    """Name a row by its date, or by its line where it has none."""
    return f"{row:%Y-%m-%d}" if isinstance(row, pd.Timestamp) else f"line {row}"


def some(places: list[str]) -> str:
    """List the first few findings, of which each asset has one at most."""
    return "; ".join(places[:3]) + (f" ({len(places)} assets in all)" if places[3:] else "")
