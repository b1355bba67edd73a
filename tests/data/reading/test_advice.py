"""A list that a refusal spells out for `assets=` can be read, and holds only assets."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from rbnb.errors import InputError

DATES = pd.bdate_range("2024-01-15", periods=60, name="Date")


def suggested(read, content):
    with pytest.raises(InputError) as caught:
        read(content)
    return json.loads(re.search(r'assets=(\[".*?"])', str(caught.value))[1])


@pytest.mark.parametrize("seed", range(8))
def test_the_list_leaves_out_every_kind_of_intruder(read, seed):
    rng = np.random.default_rng(seed)

    def walk(level):
        return level * np.exp(rng.normal(0, 0.01, len(DATES)).cumsum())

    names = [f"S{k}" for k in range(rng.integers(2, 12))]
    prices = pd.DataFrame({name: walk(100) for name in names}, DATES)
    volumes = {f"{name} traded": rng.lognormal(13, 1, len(DATES)).round() for name in names}
    intruders = {
        "S0 Dividend Yield": 0.0,
        "DGS10": walk(4),
        "Policy rate": walk(2),
        "Earnings": walk(30),
        "Regime": rng.choice([1, 2], len(DATES)),
    }
    chosen = {name: intruders[name] for name in intruders if rng.random() < 0.7}
    content = prices.assign(**volumes, **chosen)[
        [column for pair in zip(names, volumes, strict=True) for column in pair] + list(chosen)
    ].to_csv()
    assert suggested(read, content) == names
    assert_allclose(read(content, assets=names), prices.pct_change()[1:])


def test_a_list_is_not_offered_if_it_would_fail(read):
    table = pd.DataFrame({"A": np.linspace(100, 110, 60), "DGS10": np.linspace(4, 5, 60)}, DATES)
    assert suggested(read, table.assign(Remark="none", Empty=np.nan).to_csv()) == ["A"]
    table.iloc[7, 0] = 0
    with pytest.raises(InputError, match="cannot be read either: A is 0 on 2024-01-24") as caught:
        read(table.to_csv())
    assert "assets=" not in str(caught.value)


def test_a_header_of_three_rows_offers_the_total_returns(read):
    returns = pd.DataFrame(np.random.default_rng(0).normal(0, 0.01, (60, 4)), DATES)
    header = ",Fir,,Oak,\n,Price,Total,Price,Total\nDate,Return,Return,Return,Return\n"
    content = header + returns.to_csv(header=False)
    names = suggested(read, content)
    assert names == ["Fir Total Return", "Oak Total Return"]
    assert_allclose(read(content, assets=names), returns[[1, 3]])
    assert_allclose(read(content, assets=["Oak Price Return"]), returns[[2]])
