"""``rbnb solve``: from files of prices or returns to weights."""

import argparse
import io
import re
from pathlib import Path
from typing import Any

import pandas as pd

import rbnb
from rbnb._shared.packages import require
from rbnb.cli import measures, reading
from rbnb.data.export import WRITERS, write_files
from rbnb.data.overview import overview
from rbnb.data.typed import NUMBER, parse_budgets, parse_per_asset
from rbnb.errors import ConvergenceError, InputError, NoSolutionError
from rbnb.solvers.exact.limited import RULES

PLOT_FORMATS = (".png", ".svg", ".pdf")
# Arguments of the library that the command offers under the same names.
SHARED_KEYWORDS = ("signs", "limit_rule", "volatility", "max_leverage", "periods_per_year")


def add_parser(subparsers: Any) -> None:
    """Declare the command."""
    parser = subparsers.add_parser(
        "solve",
        help="compute a risk budgeting portfolio from your files",
        description="Read prices or returns, and print the portfolio that meets the risk budgets.",
    )
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="save as .csv or .xlsx")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw as .png, .svg or .pdf")

    measures.add_options(parser)

    add = parser.add_argument_group(
        "portfolio", "In A=2,B=1,*=0 the star is the rest."
    ).add_argument
    add("--budgets", metavar="A=2,B=1", help="relative shares of the risk (default: equal)")
    add("--min-weight", metavar="W", help="a floor for every asset, or A=0.1,B=0.2")
    add("--max-weight", metavar="W", help="a cap for every asset, or A=0.1,B=0.2")
    add("--limit", action="append", metavar="'A+B>=0.3'", help="on a group; may be repeated")
    add("--limit-rule", choices=RULES, default="auto", help="when a limit binds (default: auto)")
    add("--signs", metavar="A=-1", help="-1 for short, 0 to leave out; the rest are long")

    add = parser.add_argument_group("leverage").add_argument
    add("--volatility", type=_fraction, metavar="V", help="scale to this yearly volatility: 10%%")
    add("--max-leverage", type=float, metavar="L", help="but to no more gross exposure than this")
    add("--periods-per-year", type=float, metavar="N", help="needed if there are no dates")

    reading.add_options(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    """Solve, save and print. Nothing is saved unless everything else has worked."""
    _check_destination(arguments.output, tuple(WRITERS), arguments.files)
    _check_destination(arguments.plot, PLOT_FORMATS, arguments.files)
    measure = measures.chosen(arguments)
    source = reading.read(arguments)
    try:
        portfolio = rbnb.risk_budget(source.returns, measure, **_mandate(arguments, source.assets))
        levered = _levered(arguments, portfolio, source.returns)
    except (InputError, NoSolutionError, ConvergenceError) as error:
        raise type(error)(_with_options(str(error))) from None

    table = portfolio.table
    if levered is not None:
        table = pd.concat([table, levered.table], axis=1)
    contents = {}
    if arguments.output:
        contents[arguments.output] = WRITERS[arguments.output.suffix.lower()](table)
    if arguments.plot:
        contents[arguments.plot] = _picture(portfolio, arguments.plot.suffix)
    write_files(contents)
    lines = [*source.report, "", *_overview(source.returns)]
    lines += [*_printed(table), "", f"Period   {source.period}"]
    for line in [*lines, *_results(portfolio, levered), *(f"Wrote {path}" for path in contents)]:
        print(_printable(line))


def _with_options(message: str) -> str:
    """Write a keyword that a message offers, such as ``limit_rule="nearest"``, as its option."""

    def option(keyword: re.Match[str]) -> str:
        name, value = keyword[1], keyword[2].strip('"')
        return f"--{name.replace('_', '-')} {value}".rstrip()

    names = "|".join(SHARED_KEYWORDS)
    return re.sub(rf'\b({names})=("\w+"|\d*)', option, message)


def _fraction(text: str) -> float:
    if not re.fullmatch(NUMBER, text):
        raise argparse.ArgumentTypeError(f"write a number such as 0.1 or 10%, not {text!r}")
    return float(text.rstrip("%")) / (100 if text.endswith("%") else 1)


def _mandate(arguments: argparse.Namespace, assets: pd.Index) -> dict[str, Any]:
    floors, caps, signs = (
        None if text is None else parse_per_asset(text, assets)
        for text in (arguments.min_weight, arguments.max_weight, arguments.signs)
    )
    return {
        "budgets": None if arguments.budgets is None else parse_budgets(arguments.budgets, assets),
        "bounds": (floors, caps) if floors or caps else None,
        "limits": arguments.limit and [_limit(text) for text in arguments.limit],
        "limit_rule": arguments.limit_rule,
        "signs": signs,
    }


def _limit(text: str) -> rbnb.Limit:
    if not (parts := re.fullmatch(rf"(.+?)([<>])=\s*({NUMBER})\s*", text)):
        raise InputError(f"Cannot read the limit {text!r}. Write it like 'A+B>=0.3', in quotes.")
    names = [name.strip() for name in parts[1].split("+")]
    level, is_floor = _fraction(parts[3]), parts[2] == ">"
    coefficients = {name: names.count(name) for name in names}
    return rbnb.Limit(coefficients, level if is_floor else None, None if is_floor else level)


def _levered(
    arguments: argparse.Namespace, portfolio: rbnb.Portfolio, returns: Any
) -> rbnb.Levered | None:
    options = arguments.max_leverage, arguments.periods_per_year
    if arguments.volatility is not None:
        return rbnb.lever(portfolio, returns, arguments.volatility, *options)
    if options != (None, None):
        raise InputError("--max-leverage and --periods-per-year apply only with --volatility.")
    return None


def _check_destination(path: Path | None, suffixes: tuple[str, ...], inputs: list[Path]) -> None:
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise InputError(f"Cannot write {path}: its name must end in {' or '.join(suffixes)}.")
    if path.exists() and any(map(path.samefile, inputs)):
        raise InputError(f"{path} is one of the files to read. Choose another name for the result.")


def _picture(portfolio: rbnb.Portfolio, suffix: str) -> bytes:
    require("matplotlib")
    from matplotlib import pyplot as plt

    with plt.ioff():
        portfolio.plot()
        plt.savefig(file := io.BytesIO(), format=suffix[1:].lower(), dpi=150)
        plt.close()
    return file.getvalue()


def _overview(returns: Any) -> list[str]:
    if not isinstance(returns, pd.DataFrame):  # a covariance matrix has no rows to show
        return []
    return [*overview(returns).rename(index=_printable).to_string().split("\n"), ""]


def _printed(table: pd.DataFrame) -> list[str]:
    formats = dict.fromkeys(table.columns, "{:.2%}".format) | {"contribution": "{:.6f}".format}
    return table.rename(index=_printable).to_string(formatters=formats, na_rep="").split("\n")


def _results(portfolio: rbnb.Portfolio, levered: rbnb.Levered | None) -> list[str]:
    lines = {
        "Risk": f"{portfolio.measure} = {portfolio.risk:.6f}, not annualised",
        "Gap": f"{portfolio.gap:.1e}",
        "Binding": ", ".join(portfolio.binding),
        "Rule": portfolio.limit_rule,
        "Weights": portfolio.exposure,
        "Leverage": levered and levered.summary,
    }
    return [f"{name:<9}{text}" for name, text in lines.items() if text]


def _printable(text: str) -> str:
    """Spell out what the terminal would obey."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
