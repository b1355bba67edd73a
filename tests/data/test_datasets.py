import pandas as pd
import pytest
import skfolio.datasets

import rbnb
from rbnb.data import datasets


@pytest.mark.parametrize("moved", [False, True])
@pytest.mark.parametrize("name", ["sp500_dataset", "sp500_index", "factors_dataset"])
def test_the_prices_are_skfolios_wherever_it_keeps_them(name, moved, monkeypatch):
    if moved:
        monkeypatch.setattr(datasets, "SKFOLIO_FILE", "elsewhere/{}.csv.gz")
    expected = getattr(skfolio.datasets, f"load_{name}")()
    pd.testing.assert_frame_equal(datasets.skfolio_prices(name), expected, check_exact=True)


def test_stocks_can_be_chosen_and_changing_them_changes_no_later_load():
    returns = rbnb.data.load_stocks(["XOM", "AAPL"], "2020", "2020")
    assert (list(returns), len(returns)) == (["XOM", "AAPL"], 253)
    returns.iloc[:] = 0
    assert rbnb.data.load_stocks("XOM", "2020", "2020").to_numpy().any()


@pytest.mark.parametrize(
    ("options", "message"), [({"assets": ["Z"]}, "'Z'"), ({"start": "2030"}, "1990")]
)
def test_stocks_that_are_not_there(options, message):
    with pytest.raises(rbnb.InputError, match=message):
        rbnb.data.load_stocks(**options)


def test_the_stock_model_resembles_the_real_stocks_that_it_holds():
    real, model = rbnb.data.load_four_stocks(), rbnb.data.stock_model()
    fitted = rbnb.risk_budget(model.select(real.columns)).weights
    assert len(model.assets) == 427
    assert (fitted - rbnb.risk_budget(real).weights).abs().max() < 0.05


def test_t_bills_take_three_quarters_of_the_multi_asset_portfolio():
    model = rbnb.data.multi_asset_model()
    assert 0.7 < rbnb.risk_budget(model, rbnb.ExpectedShortfall(0.95)).weights["BIL"] < 0.8
    assert model.sample(3, seed=0).attrs["simulated"]
