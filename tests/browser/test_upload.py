"""Chapter 10, from the file chooser to the downloaded weights."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect

NAMES = ["<b>Gold</b>", "$a$ & $b$", "=1+1"]


def invented_prices(n_dates, names):
    steps = np.random.default_rng(0).normal(0, 0.01, (n_dates, len(names)))
    dates = pd.bdate_range("2008-01-01", periods=n_dates, name="Date")
    return pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), dates, names)


@pytest.fixture
def widget(open_chapter):
    chapter = open_chapter("10_your_own_portfolio.ipynb")
    chapter.run_all()
    sources = ["".join(cell["source"]) for cell in chapter.cells()]
    chapter.scroll_to(sources.index("own_portfolio.portfolio_explorer()"))
    expect(chapter.explorers).to_contain_text("example.csv")
    yield chapter.explorers
    assert chapter.errors() == []


def upload(widget, files):
    with widget.page.expect_file_chooser() as chooser:
        widget.get_by_role("button", name="Upload").click()
    chooser.value.set_files(
        [{"name": name, "mimeType": "text/csv", "buffer": data} for name, data in files.items()]
    )


def type_in(widget, label, text):
    widget.get_by_label(label).fill(text)
    widget.get_by_label(label).press("Enter")


def download(widget, name):
    with widget.page.expect_download() as started:
        widget.get_by_text(f"Download {name}").click()
    assert started.value.suggested_filename == name
    read = pd.read_csv if name.endswith(".csv") else partial(pd.read_excel, engine="openpyxl")
    return read(started.value.path(), index_col="asset")


def test_upload_to_download(widget):
    upload(widget, {"letter.txt": b"Dear reader,\nthis is no table."})
    expect(widget.locator(".rbnb-message")).to_contain_text("letter.txt: found no rows with a date")
    expect(widget.get_by_text("Download")).to_have_count(0)

    upload(widget, {"fund.csv": b"Date,A\n01/02/2024,50\n01/03/2024,51\n01/04/2024,49"})
    expect(widget.locator(".rbnb-message")).to_contain_text("dayfirst=True")
    type_in(widget, "Options", "dayfirst=True")
    expect(widget).to_contain_text("from 2024-03-01 to 2024-04-01")

    prices = invented_prices(300, NAMES)
    european = prices[NAMES[:2]][::-1].to_csv(sep=";", decimal=",", date_format="%d.%m.%Y")
    upload(
        widget, {"a.csv": european.encode("utf-16"), "b.csv": prices[NAMES[2]].to_csv().encode()}
    )
    for name in NAMES:
        expect(widget.get_by_role("rowheader", name=name, exact=True)).to_have_count(2)
    widget.get_by_label("Measure").select_option("Volatility")
    type_in(widget, "Budgets", "=1+1=2, *=1")
    expect(widget).to_contain_text("50.00%")
    expect(widget.locator("img.widget-image")).to_be_visible()

    workbook, text = download(widget, "weights.xlsx"), download(widget, "weights.csv")
    assert list(workbook.index) == NAMES
    assert list(text.index) == [*NAMES[:2], "'=1+1"]
    for table in (workbook, text):
        weights = table["weight"].to_numpy()
        contributions = weights * (prices.pct_change().cov().to_numpy() @ weights)
        assert_allclose(contributions / contributions.sum(), [0.25, 0.25, 0.5], atol=1e-5)

    prices.loc["2008-06-02", NAMES[0]] *= 10
    upload(widget, {"mistyped.csv": prices.to_csv().encode()})
    expect(widget.locator(".rbnb-message")).to_contain_text("on 2008-06-02, and back on the next")
    expect(widget.locator(".rbnb-message")).to_have_count(1)
    expect(widget.get_by_role("row", name=NAMES[0]).first).to_contain_text("2008-06-03")


def test_fields_log_returns_and_a_covariance_matrix(widget):
    prices = invented_prices(300, ["north", "south"])
    inverse = 1 / prices.pct_change().std()
    widget.get_by_label("Measure").select_option("Volatility")
    files = {
        f"{name}.csv": pd.DataFrame({"kurz": p, "kapitalizace": 1e7 * p}).to_csv().encode()
        for name, p in prices.items()
    }
    upload(widget, files)
    expect(widget.locator(".rbnb-message")).to_contain_text('Give field="..."')
    type_in(widget, "Options", 'field="kurz"')
    expect(widget).to_contain_text("299 returns of 'north', 'south'")
    assert_allclose(download(widget, "weights.csv")["weight"], inverse / inverse.sum(), atol=1e-6)

    type_in(widget, "Options", 'kind="log"')
    upload(widget, {"scenarios.parquet": np.log(prices).diff()[1:].to_parquet(index=False)})
    expect(widget).to_contain_text("with no dates")
    assert_allclose(download(widget, "weights.csv")["weight"], inverse / inverse.sum(), atol=1e-6)

    type_in(widget, "Options", "")
    upload(widget, {"covariance.csv": b",A,B\nA,0.04,0\nB,0,0.01"})
    expect(widget).to_contain_text("a covariance matrix of 'A', 'B'")
    assert_allclose(download(widget, "weights.csv")["weight"], [1 / 3, 2 / 3], atol=1e-6)


def test_an_upload_larger_than_a_default_websocket_message(widget):
    content = invented_prices(3500, [f"S{i}" for i in range(200)]).to_csv().encode()
    assert len(content) > 10 * 2**20
    upload(widget, {"large.csv": content})
    expect(widget).to_contain_text("3499 returns of")
    assert len(download(widget, "weights.csv")) == 200
