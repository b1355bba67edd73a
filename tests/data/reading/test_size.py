"""Files of many blocks, and files too large for the machine."""

import gzip
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from rbnb._shared import memory
from rbnb.errors import InputError

DATES = pd.bdate_range("2000-01-03", periods=3000, name="Date")
STEPS = np.random.default_rng(0).normal(0, 0.005, (3000, 12))
PRICES = pd.DataFrame(500 * np.exp(STEPS.cumsum(axis=0)), DATES).add_prefix("S").round(3)


def with_last_cell(text, table=PRICES, **options):
    content = table.to_csv(float_format="%.3f", **options)
    assert len(content) > 300_000
    return content[: content.rindex(options.get("sep", ",")) + 1] + text


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("1O1", "line 3001, S11: '1O1' is not a number"),
        ("closed", "line 3001, S11: 'closed' is not a number"),
        ("1,010.5", "line 3001: '010.5' is in column 14"),
        ('"101', "a quote that is not closed"),
    ],
)
def test_a_fault_far_from_the_start_is_found(read, cell, message):
    with pytest.raises(InputError, match=message):
        read(with_last_cell(cell))


def test_the_last_cell_can_settle_the_decimal_mark(read):
    below_1000 = (PRICES / 4).round(3)
    with pytest.raises(InputError, match="decimals or thousands"):
        read(with_last_cell("123.456", below_1000, sep=";"))
    returns = read(with_last_cell("123.45", below_1000, sep=";"))
    assert_allclose(returns[:-1], below_1000.pct_change()[1:-1], atol=1e-13)


@pytest.mark.parametrize(
    "content", [b"1\n" * 10**7, b"2024-01-15,100.25,101.25\n" * 2 * 10**6], ids=len
)
def test_a_file_too_large_for_memory_is_refused_before_it_takes_it(read, monkeypatch, content):
    monkeypatch.setattr(memory, "machine_memory", lambda: 0)
    packed = gzip.compress(content, compresslevel=1)
    tracemalloc.start()
    with pytest.raises(InputError, match=r"would need \d\.\d\d GB of memory, and 0.10 GB is free"):
        read(packed)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < memory.TRIFLE
