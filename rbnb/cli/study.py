"""``rbnb study``: run, resume or extend the paper's study of speed and accuracy."""

import argparse
from pathlib import Path
from typing import Any

from rbnb.data.reading import read_returns

SETTINGS = {
    "seed": (int, "default: 0"),
    "alpha": (float, "the level of Expected Shortfall (default: 0.95)"),
    "history": (float, "days drawn from each true model (default: 3500)"),
    "scenarios": (float, "the sample drawn from a model (default: 1e6)"),
    "step_scenarios": (float, "the sample of each MSBGD step (default: 1e5)"),
    "em_starts": (int, "EM runs in each fit (default: 1)"),
}
PLAN = ("assets", "repetitions", "model_repetitions", "workers", "memory", "scheduler")


def add_parser(subparsers: Any) -> None:
    """Declare the command."""
    parser = subparsers.add_parser(
        "study",
        help="compare the solvers by simulation, as the paper does",
        description="Run the Monte Carlo study behind the paper's Tables 3 and 4. At full size it "
        "takes hours. Each repetition is saved as it ends: repeat the command to resume, or to "
        "add sizes and repetitions.",
        epilog="A first try: rbnb study trial.csv --assets 10 20 --repetitions 2",
    )
    parser.add_argument("results", type=Path, metavar="RESULTS.csv")
    parser.add_argument("--quiet", action="store_true", help="show no progress bar")

    add = parser.add_argument_group("how much to run").add_argument
    add("--assets", type=int, nargs="+", metavar="D", help="default: 10 20 50 100 200 350")
    add("--repetitions", type=int, metavar="N", help="for each size (default: 50)")
    add(
        "--model-repetitions",
        type=int,
        metavar="N",
        help="how many of them run the costly model-based cases (default: all)",
    )

    add = parser.add_argument_group("settings, which a results file keeps").add_argument
    add("--prices", type=Path, metavar="FILE", help="a panel of prices (default: a simulated one)")
    for name, (kind, text) in SETTINGS.items():
        add("--" + name.replace("_", "-"), type=kind, metavar="N", help=text)

    add = parser.add_argument_group("where to run").add_argument
    add("--workers", type=int, metavar="N", help="local processes (default: 1)")
    add("--memory", type=float, metavar="GB", help="for them all (default: 75%% of the machine)")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler, to use instead")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    """Finish the study and print its summary."""
    from rbnb.studies import Settings, run_study

    given = {name: value for name, value in vars(arguments).items() if value is not None}
    results = run_study(
        read_returns(given["prices"], kind="prices") if "prices" in given else None,
        settings=Settings(**{name: given[name] for name in SETTINGS if name in given}),
        path=arguments.results,
        progress=not arguments.quiet,
        **{name: given[name] for name in PLAN if name in given},
    )
    print(results.summary().to_string(float_format="{:.3f}".format, na_rep="-"))
    print("\nerror: 100 times the L1 distance from the true portfolio. seconds: CPU, one thread.")
    for status in ("warned", "failed"):
        if count := (results.table["status"] == status).sum():
            print(f"Steps that {status}: {count}. The note column of the results says why.")
