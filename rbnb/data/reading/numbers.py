"""Numbers with either decimal mark, grouped digits, and currency or percent signs."""

import re

import numpy as np
import pandas as pd

from rbnb.data.reading.report import Report, quoted
from rbnb.data.reading.vendors import Vendor
from rbnb.errors import InputError
from rbnb.text import listed

MISSING = r"|[-–—.?]|--|n[./]?a\.?|nan|<na>|nd|null|none|missing|#.*|-99[.,]990*|-999(?:[.,]0+)?"
CURRENCY = r"(?:[a-z]{0,2}[$€£¥₹₩]|usd|eur|gbp|chf|jpy|pln|zł|kr)"
TYPOGRAPHY = str.maketrans("−–\xa0\u202f\u2009", "--   ")


def _number_pattern(mark: str, group: str) -> re.Pattern[str]:
    sign = rf"[-+(]?(?:{CURRENCY} ?)?|{CURRENCY} ?[-(]"
    whole = rf"\d+|[1-9]\d?\d?(?:[{group} '’]\d\d\d?)*[{group} '’]\d\d\d"
    digits = rf"(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+"
    unit = rf" ?%|\)%| ?{CURRENCY}"
    return re.compile(rf"(?:{sign})(?:{digits})(?:e[-+]?\d+)?(?:{unit})?\)?", re.I | re.ASCII)


PATTERNS = {".": _number_pattern(".", group=","), ",": _number_pattern(",", group=".")}


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number under either decimal mark."""
    return any(pattern.fullmatch(cell.translate(TYPOGRAPHY)) for pattern in PATTERNS.values())


def parse_numbers(
    cells: pd.DataFrame, decimal: str | None, delimiter: str, vendor: Vendor, report: Report
) -> tuple[pd.DataFrame, bool]:
    """Read cells, indexed by line, as numbers or NaN, and tell whether they had percent signs."""
    missing = re.compile(f"{MISSING}|{vendor.missing}", re.IGNORECASE)
    wordy = [
        not any(re.search(r"\d", cell) for cell in column)
        and not all(map(missing.fullmatch, column))
        for column in cells.to_numpy().T
    ]
    if any(wordy):
        report.warn(f"left out {listed(cells.columns[wordy])}: text, and no numbers.")
        cells = cells.loc[:, np.logical_not(wordy)]

    positions, distinct = pd.factorize(cells.to_numpy().ravel())
    filled = np.flatnonzero([not missing.fullmatch(cell) for cell in distinct])
    texts = [cell if cell.isascii() else cell.translate(TYPOGRAPHY) for cell in distinct[filled]]

    def locate(text_number: int | np.intp) -> str:
        row, column = divmod(int(np.argmax(positions == filled[text_number])), cells.shape[1])
        return f"line {cells.index[row]}, {cells.columns[column]}: {quoted(texts[text_number])}"

    marks = [mark for mark in decimal or ".," if all(map(PATTERNS[mark].fullmatch, texts))]
    if not marks:
        misfits = {
            mark: [i for i, text in enumerate(texts) if not PATTERNS[mark].fullmatch(text)]
            for mark in decimal or ".,"
        }
        mark = min(misfits, key=lambda mark: len(misfits[mark]))
        raise InputError(
            f"{locate(misfits[mark][0])} is not a number with the decimal mark {mark!r}. "
            "Correct it, empty it, or name the columns you want with assets=[...]."
        )
    mark = marks[0]
    if len(marks) == 2:
        # A point is a decimal point, except in files with semicolons, where it may group digits.
        doubtful = ".," if delimiter == ";" else "" if vendor.column and delimiter == "," else ","
        for i, text in enumerate(texts):
            if any(sign in text for sign in doubtful):
                raise InputError(
                    f"{locate(i)} could have decimals or thousands. "
                    'Give decimal="." or decimal=",".'
                )
    if mark == ",":
        report.note("the decimal mark is a comma.")

    in_percent = np.array(["%" in text for text in texts], dtype=bool)
    numbers = np.array([_to_float(text, mark) for text in texts])
    if np.isinf(numbers).any():
        raise InputError(f"{locate(np.isinf(numbers).argmax())} is too large.")
    if in_percent.any() and (bare := ~in_percent & (numbers != 0)).any():
        raise InputError(
            f"{locate(bare.argmax())} has no % sign, but {locate(in_percent.argmax())} has. "
            "Write them alike, or name the columns you want with assets=[...]."
        )
    values = np.full(len(distinct), np.nan)
    values[filled] = numbers
    table = pd.DataFrame(values[positions].reshape(cells.shape), cells.index, cells.columns)
    return table, bool(in_percent.any())


def _to_float(text: str, mark: str) -> float:
    text = text.replace("," if mark == "." else ".", "").replace(",", ".")
    try:
        return float(text)
    except ValueError:  # Accountants write a negative number in brackets.
        return float(re.sub(rf"{CURRENCY}|[ '’%)]", "", text.lower()).replace("(", "-"))
