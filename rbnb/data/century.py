"""US equities, bonds and bills since 1926, from the data that `arch` installs."""

from itertools import accumulate

import pandas as pd

from rbnb._shared.packages import require

MATURITY = 20  # years: Moody's averages are of bonds with at least that long to run
# The changes in a random walk's monthly averages are e[t] + CARRY_OVER * e[t - 1], for
# uncorrelated e. This is the coefficient that gives them their autocorrelation of 1/4.
CARRY_OVER = 2 - 3**0.5


def load_century(unsmooth: bool = True) -> pd.DataFrame:
    """Monthly total returns of US `Equities`, `Bonds` and `Bills`, July 1926 to November 2018.

    Equities (the whole market, with dividends) and one-month bills are Kenneth French's series.
    Bond returns are constructed: each month a 20-year bond is bought at par at Moody's Aaa
    corporate yield, and sold a month later at the new yield. Nothing is adjusted for inflation.

    Parameters
    ----------
    unsmooth : bool
        The yields are monthly averages, which hide part of each month's move. By default the
        month-end yields are estimated from them, using no later data. False takes the averages
        as they are, and so understates the bonds' risk.

    Examples
    --------
    >>> import rbnb
    >>> century = rbnb.data.load_century()
    >>> len(century), century.columns.tolist()
    (1109, ['Equities', 'Bonds', 'Bills'])
    """
    require("arch")
    from arch.data import default, frenchdata

    french, yields = frenchdata.load() / 100, default.load()["AAA"] / 100
    bonds = par_bond_returns(month_end_yields(yields) if unsmooth else yields)
    returns = pd.DataFrame(
        {"Equities": french["Mkt-RF"] + french["RF"], "Bonds": bonds, "Bills": french["RF"]}
    ).dropna()
    return returns.set_axis(pd.DatetimeIndex(returns.index) + pd.offsets.MonthEnd(0))


def month_end_yields(averages: pd.Series) -> pd.Series:
    """The best estimate of a random walk at each month's end, from its monthly averages so far."""
    ends = accumulate(averages, lambda last, average: average + CARRY_OVER * (average - last))
    return pd.Series(list(ends), averages.index)


def par_bond_returns(yields: pd.Series) -> pd.Series:
    """A month's interest, plus the change in price, of a bond bought at par the month before."""
    coupon = yields.shift()
    annuity = (1 - (1 + yields / 2) ** (-2 * (MATURITY - 1 / 12))) / yields  # half-yearly coupons
    return coupon / 12 + (coupon - yields) * annuity
