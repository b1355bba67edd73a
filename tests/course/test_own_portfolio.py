import io
import re
from base64 import b64decode
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rbnb
from rbnb.course import own_portfolio
from rbnb.data.reading import read_returns

PRICES = own_portfolio.example_prices()[-500:]


@pytest.fixture
def explorer():
    return own_portfolio.portfolio_explorer()


def upload(explorer, text, name="mine.csv"):
    content = memoryview(text.encode())
    details = {"type": "text/csv", "size": len(content), "last_modified": datetime.now(UTC)}
    explorer.controls["files"].value = ({"name": name, "content": content, **details},)


def download(explorer):
    encoded = re.search(r'weights\.csv"[^>]*base64,([^"]*)', explorer.footer.value)[1]
    return pd.read_csv(io.BytesIO(b64decode(encoded)), index_col="asset")


@pytest.mark.parametrize(
    "save",
    [
        lambda: PRICES.to_csv().encode("utf-8-sig"),
        lambda: PRICES.to_csv(sep="\t").encode("utf-16"),
        lambda: ("Clôtures\n" + PRICES.to_csv()).encode("cp1252"),
        lambda: own_portfolio.as_file(PRICES)["content"],
    ],
)
@pytest.mark.filterwarnings("ignore:.*not Unicode")
def test_same_weights_however_the_table_is_saved(save):
    measure = rbnb.ExpectedShortfall(0.95)
    expected = rbnb.risk_budget(PRICES.pct_change().dropna(), measure).weights
    assert_allclose(rbnb.risk_budget(read_returns(io.BytesIO(save())), measure).weights, expected)


def test_the_download_follows_the_file_the_measure_and_the_budgets(explorer):
    upload(explorer, PRICES[["JPM", "XOM"]].to_csv())
    explorer.controls["measure"].label = "Volatility"
    inverse = 1 / PRICES[["JPM", "XOM"]].pct_change().std()
    assert_allclose(download(explorer)["weight"], inverse / inverse.sum(), atol=1e-6)
    explorer.controls["budgets"].value = "XOM=3, *=1"
    assert_allclose(download(explorer)["share"], [0.25, 0.75], atol=1e-6)
    assert "499 returns of" in explorer.footer.value


def test_a_mistyped_price_is_named_once_and_shows_in_what_was_read(explorer):
    prices = PRICES.copy()
    prices.loc["2021-06-15", "PFE"] *= 10
    upload(explorer, prices.to_csv())
    (message,) = explorer.messages
    assert "'PFE' jumps" in message and "2021-06-15" in message
    assert f"{prices['PFE'].pct_change().std() * 252**0.5:.1%}" in explorer.footer.value
    assert "2021-06-16" in explorer.footer.value


def test_a_doubtful_file_offers_nothing_until_an_option_settles_it(explorer):
    upload(explorer, (100 * PRICES.pct_change().dropna()).clip(-0.9, 0.9).to_csv())
    assert 'kind="percent"' in explorer.messages[0]
    assert (explorer.figure, explorer.footer.value) == (None, "")
    explorer.controls["options"].value = 'kind="percent", assets=["PFE", "AMD"]'
    assert list(download(explorer).index) == ["PFE", "AMD"]


@pytest.mark.parametrize(
    "options", ["percent", "kind=percent", "colour=1", "kind=", "kind=[]", "table=[1]", "assets=3"]
)
def test_bad_options_get_a_message(explorer, options):
    explorer.controls["options"].value = options
    assert explorer.figure is None
    assert not explorer.messages[0].startswith("Unexpected")


def test_warnings_stay_on_show_without_a_second_reading(explorer, monkeypatch):
    upload(explorer, PRICES.assign(AMD=PRICES["AMD"][100:]).to_csv())
    monkeypatch.delattr(own_portfolio, "read_files")
    explorer.controls["measure"].label = "MAD"
    assert len(explorer.messages) == 1
    assert "Dropped the first 100 dates: 'AMD'" in explorer.messages[0]


@pytest.mark.parametrize("measure", ["ES at 95%", "Volatility"])
def test_a_covariance_matrix(explorer, measure):
    explorer.controls["measure"].label = measure
    upload(explorer, ",A,B\nA,0.04,0\nB,0,0.01")
    assert_allclose(download(explorer)["weight"], [1 / 3, 2 / 3], atol=1e-6)
    assert "Gaussian, with means of zero" in explorer.footer.value


def test_log_returns_without_dates(explorer):
    expected = rbnb.risk_budget(PRICES.pct_change().dropna(), rbnb.ExpectedShortfall(0.95)).weights
    upload(explorer, np.log(PRICES).diff().dropna().to_csv(index=False))
    assert "assumed to be simple returns" in explorer.footer.value
    explorer.controls["options"].value = 'kind="log"'
    assert_allclose(download(explorer)["weight"], expected, atol=1e-6)


def test_names_stay_text(explorer):
    names = ["<img src=x>", r"$\nope$", "_hidden", "=1+1", "株"]
    upload(explorer, PRICES.set_axis(names, axis=1).to_csv(), name="<i>.csv")
    assert explorer.messages == []
    assert "<img" not in explorer.footer.value and "<i>" not in explorer.footer.value
    assert download(explorer).index[3] == "'=1+1"


def test_many_assets_keep_a_readable_figure_and_a_full_download(explorer):
    noise = (
        np.random.default_rng(0).normal(0, 0.01, (500, 60)) + PRICES[["JPM"]].pct_change().values
    )
    upload(explorer, pd.DataFrame(noise, PRICES.index)[1:].add_prefix("S").to_csv())
    assert len(explorer.figure.axes[0].get_yticks()) == own_portfolio.MOST_BARS
    assert len(download(explorer)) == 60


def test_equal_weights_share_volatility_by_the_rows_of_the_covariance():
    returns = PRICES.pct_change().dropna()
    table = own_portfolio.comparison(rbnb.risk_budget(returns), returns)
    rows = returns.cov().sum()
    assert_allclose(table["share at equal weights"], rows / rows.sum())
