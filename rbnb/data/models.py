"""Calibrated models. Whatever is drawn from them is simulated, not history."""

from importlib.resources import files

import numpy as np

from rbnb._shared.inputs import as_number
from rbnb.data.datasets import FOUR_STOCKS
from rbnb.errors import InputError
from rbnb.laws import GaussianMixture, StudentTMixture


def four_stock_model(*, tickers: bool = True) -> StudentTMixture:
    """The daily model behind Tables 1 and 2 of the paper, with its printed parameters.

    The tickers are labels only, in the order in which the paper lists its stocks. Its parameters
    seem to be in another order (see chapter 03), so do not compare weights by ticker.
    With ``tickers=False`` the assets are called Asset 1 to Asset 4, as in the course.

    Examples
    --------
    >>> import rbnb
    >>> rbnb.data.four_stock_model().dofs.tolist()
    [4.0, 2.5]
    """
    calm = [[10, 5, 2, 3], [5, 10, 2, 2], [2, 2, 10, 2], [3, 2, 2, 10]]
    stressed = [[40, 10, 10, 20], [10, 10, 8, 9], [10, 8, 10, 7], [20, 9, 7, 20]]
    return StudentTMixture(
        probabilities=[0.7, 0.3],
        locations=1e-3 * np.array([[1, 1, 1, 3], [-1, -2, -1, -2]]),
        scales=1e-5 * np.array([calm, stressed]),
        dofs=[4.0, 2.5],
        assets=FOUR_STOCKS if tickers else [f"Asset {number}" for number in range(1, 5)],
        period="daily",
    )


def skewed_model(p: float = 0.8) -> GaussianMixture:
    """The three assets behind Table 5 of the paper; `p` is the probability of the calm state.

    Examples
    --------
    >>> import rbnb
    >>> rbnb.data.skewed_model(p=0.75).probabilities.round(2).tolist()
    [0.75, 0.25]
    """
    if not 0 <= as_number(p, "p") <= 1:
        raise InputError(f"p is a probability, from 0 to 1; got {p:g}.")
    calm = [[64, 80, 48], [80, 400, 240], [48, 240, 900]]
    stressed = [[289, 230, 48], [230, 800, 240], [48, 240, 1000]]
    return GaussianMixture(
        probabilities=[p, 1 - p],
        means=[[0.02, 0.06, 0.10], [-0.15, -0.30, 0.10]],
        covariances=1e-4 * np.array([calm, stressed]),
        assets=["Asset 1", "Asset 2", "Asset 3"],
    )


def stock_model() -> StudentTMixture:
    """A daily model of 427 members of the S&P 500, fitted to August 2008 - April 2022.

    Examples
    --------
    >>> import rbnb
    >>> rbnb.data.stock_model().sample(250, seed=0).shape
    (250, 427)
    """
    return _load("stocks")


def multi_asset_model() -> StudentTMixture:
    """A daily model of 14 funds, fitted to May 2007 - July 2026.

    They are equities (SPY, EFA, EEM), property (VNQ), government and aggregate bonds (TLT, IEF,
    SHY, TIP, AGG), credit (LQD, HYG), gold (GLD), commodities (DBC) and T-bills (BIL).
    Its means follow the typical day and overstate the average one: they are not forecasts.

    Examples
    --------
    >>> import rbnb
    >>> rbnb.data.multi_asset_model().select(["SPY", "TLT", "GLD"])
    StudentTMixture(2 components, 3 assets)
    """
    return _load("multi_asset")


def _load(name: str) -> StudentTMixture:
    with (files("rbnb.data") / f"{name}.npz").open("rb") as file, np.load(file) as stored:
        roots = stored["roots"].astype(float)
        return StudentTMixture(
            stored["probabilities"],
            stored["locations"],
            roots @ roots.mT,
            stored["dofs"],
            stored["assets"].tolist(),
            period="daily",
        )
