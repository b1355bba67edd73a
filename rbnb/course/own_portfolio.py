"""Chapter 10: an example file, the comparison with equal weights, and the upload widget."""

import ast
import warnings
from base64 import b64encode
from html import escape
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import rbnb
from rbnb._shared.text import plot_text
from rbnb.course import style
from rbnb.course.explorer import Explorer, choice
from rbnb.course.shares import draw_pairs, risk_shares
from rbnb.data.export import WRITERS
from rbnb.data.overview import overview
from rbnb.data.reading import Options, is_covariance, read_files
from rbnb.data.reading.report import decisions
from rbnb.data.typed import parse_budgets
from rbnb.errors import InputError, warn

MEASURES = {
    "ES at 95%": rbnb.ExpectedShortfall(0.95),
    "ES at 99%": rbnb.ExpectedShortfall(0.99),
    "ES at 95%, less the mean": rbnb.ExpectedShortfall(0.95) - rbnb.ExpectedLoss(),
    "Volatility": rbnb.Volatility(),
    "MAD": rbnb.MAD(),
    "Spectral, c = 0.05": rbnb.Spectral.power(0.05),
    "Variantile at 95%": rbnb.Variantile(0.95),
}
MOST_BARS = 30


def example_prices() -> pd.DataFrame:
    """Five real stocks from 2018 to 2022, as the value of 100 invested in each."""
    returns = rbnb.data.load_stocks(["AAPL", "JPM", "PFE", "XOM", "AMD"], "2018", "2022")
    growth = (1 + returns).cumprod()
    return (100 * growth / growth.iloc[0]).round(2)


def as_file(prices: pd.DataFrame) -> dict[str, Any]:
    """Save prices as a European spreadsheet would, in the form of an uploaded file."""
    rows = prices[::-1].to_csv(sep=";", decimal=",", date_format="%d/%m/%Y", lineterminator="\n")
    return {"name": "example.csv", "content": f"My shares\n\n{rows}".encode()}


def what_was_read(returns: pd.DataFrame) -> style.Table:
    """Each asset's volatility, and its worst and best row with their dates."""
    return style.table(overview(returns), caption="The returns, asset by asset")


def comparison(portfolio: rbnb.Portfolio, returns: Any) -> pd.DataFrame:
    """Set a portfolio's weights and risk shares beside those of equal weights."""
    equal = pd.Series(1 / len(portfolio.weights), portfolio.weights.index)
    shares = risk_shares(equal, returns, portfolio.measure)
    return portfolio.table.assign(**{"equal weight": equal, "share at equal weights": shares})


def plot_comparison(portfolio: rbnb.Portfolio, returns: Any) -> Figure:
    """Draw where the capital and the risk sit, under equal weights and under the budgets."""
    table = comparison(portfolio, returns)
    equal_risk = rbnb.risk(table["equal weight"], returns, portfolio.measure)
    note = f", for the {MOST_BARS} largest weights" if len(table) > MOST_BARS else ""
    table = table.nlargest(MOST_BARS, "weight") if note else table
    height = 2 + 0.28 * len(table)
    figure, (left, right) = style.subplots(1, 2, height=height, sharex=True, sharey=True)
    draw_pairs(left, table["equal weight"], table["share at equal weights"])
    draw_pairs(right, table["weight"], table["share"])
    rows = np.arange(len(table))
    right.vlines(table["budget"], rows, rows + 0.4, color=style.BUDGET, label="Budget")
    right.set_yticks(rows, [plot_text(n if len(n) <= 24 else n[:23] + "…") for n in table.index])
    left.set(title=f"Equal weights: risk {equal_risk:.2%}", xlabel=f"Share of the total{note}")
    right.set(title=f"Risk budgeting: risk {portfolio.risk:.2%}", xlabel="Share of the total")
    period = f", on {portfolio.period} returns" if portfolio.period else ""
    figure.legend(
        *right.get_legend_handles_labels(),
        title=f"{portfolio.measure}{period}",
        loc="outside upper center",
        ncols=3,
    )
    return figure


def portfolio_explorer() -> Explorer:
    """Upload files, choose a measure and budgets, and download the weights."""
    desk = _Desk()
    return Explorer(
        desk.draw,
        details=desk.details,
        files=widgets.FileUpload(description="Upload", multiple=True),
        measure=choice("Measure", MEASURES),
        budgets=widgets.Text(description="Budgets", placeholder="equal; or AAPL=2, *=1"),
        options=widgets.Text(description="Options", placeholder='kind="log", field="Close"'),
    )


class _Desk:
    """The files on show and their portfolio. A new measure must not cost a new reading."""

    def __init__(self) -> None:
        self.example = as_file(example_prices())
        self.last_read: tuple[Any, str] | None = None

    def draw(self, files: tuple, measure: rbnb.Measure, budgets: str, options: str) -> Figure:
        # Matplotlib warns once for each letter that its font lacks. Explorer restores the filters.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        if (files, options) != self.last_read:
            self.table, self.report = read_files(files or self.example, _options(options))
            self.last_read = files, options
        for message in self.report.warnings:
            warn(message)
        self.returns: Any = self.table
        if is_covariance(self.table):
            self.returns = rbnb.Gaussian(covariance=self.table)
        shares = parse_budgets(budgets, self.table.columns) if budgets.strip() else None
        self.portfolio = rbnb.risk_budget(self.returns, measure, shares)
        return plot_comparison(self.portfolio, self.returns)

    def details(self, **_: Any) -> str:
        # The files travel inside the links, because on Binder the kernel's disk is far away.
        links = [
            f'<a download="weights{suffix}" style="text-decoration: underline; margin-right: 2em" '
            f'href="data:application/octet-stream;base64,'
            f'{b64encode(write(self.portfolio.table)).decode()}">Download weights{suffix}</a>'
            for suffix, write in WRITERS.items()
        ]
        table = comparison(self.portfolio, self.returns).drop(columns="contribution")
        if is_covariance(self.table):
            caption = "The first covariances. Returns are taken to be Gaussian, with means of zero."
            seen = style.table(self.table.iloc[:8, :8], ".3g", caption)
        else:
            seen = what_was_read(self.table)
        body = "".join(
            [
                "<p><b>What was read</b><br>",
                "<br>".join(map(escape, decisions(self.table))) + "</p>",
                seen._repr_html_(),
                style.table(table, ".2%", "The portfolio")._repr_html_(),
            ]
        )
        return (
            f"<p><b>{''.join(links)}</b></p>"
            '<div class="jp-RenderedHTMLCommon tex2jax_ignore mathjax_ignore" '
            f'style="line-height: 1.4; max-height: 40em; overflow: auto">{body}</div>'
        )


def _options(text: str) -> Options:
    """Read keywords for `read_returns`, typed as its errors spell them, without running them."""
    allowed = Options._fields
    try:
        call: Any = ast.parse(f"f({text})", mode="eval").body
        keywords = {word.arg: ast.literal_eval(word.value) for word in call.keywords}
        if not call.args and keywords.keys() <= set(allowed):
            return Options(**keywords)
    except (SyntaxError, ValueError, TypeError, AttributeError):
        pass
    raise InputError(
        'Cannot read the options. Write them like kind="prices", dayfirst=True, assets=["A", "B"]. '
        f"They are: {', '.join(allowed)}."
    )
