"""Checks for the exercises on spectral measures."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import rbnb
from rbnb._shared.inputs import Array
from rbnb.course.checks import Case, check

COMMITTEE = rbnb.Spectral.mixture([0.9, 0.99], [0.5, 0.5])


@check("Each ES is a rectangle from its level to 1, whose area is its weight.")
def heights() -> Iterator[Case]:
    levels = np.array([0.5, 0.95, 0.995])
    right = COMMITTEE.h(levels)
    mistakes = {
        "The rectangles stack: the lower one goes on up to the level 1.": np.diff(right, prepend=0),
        "Each ES has a weight of a half, so that the whole area is 1.": 2 * right,
    }
    yield Case(pd.Series(right, levels), mistakes)


@check("Sort Cliff's 100 losses, and weight each by the area under h over its 1%.", atol=3e-4)
def cliff() -> Iterator[Case]:
    worst_last = np.array([-0.005] * 95 + [0.01, 0.01, 0.01, 0.02, 0.15])

    def risk(losses: Array) -> float:
        return rbnb.risk([1], -losses[:, None], COMMITTEE)

    mistakes = {
        "The worst tenth holds some gains too, which count as negative losses.": risk(
            np.maximum(worst_last, 0)
        ),
        "The worst day belongs to both tails.": risk(worst_last) - 0.05 * worst_last[-1],
    }
    yield Case(risk(worst_last), mistakes)


@check("With one ζ, what multiplies the mean excess? In an ES that is 1 / (1 − α).", rtol=1e-4)
def shared_level() -> Iterator[Case]:
    top = rbnb.Spectral.power(0.02).h(np.ones(1))[0]
    mistakes = {
        "That is the size of the tail, 1 − α. Hand in α.": 1 / top,
        "That is h(1). Which ES has a spectrum of that height?": top,
        "That is the spectrum's centre. Match its height h(1) instead.": 1 / 1.02,
        "That is for c = 0.05, and the exercise has another c.": 0.95,
    }
    yield Case(1 - 1 / top, mistakes)


@check("Integrate the standard normal quantile function times h, from 0 to 1.")
def kappa() -> Iterator[Case]:
    standard = rbnb.Gaussian([0], [[1]])
    exponential = rbnb.Spectral(lambda s: 25 * np.exp(-25 * (1 - s)) / (1 - np.exp(-25)))
    mistakes = {
        "That is the centre of h. Weight the normal quantile at s, not s itself.": 1 - 1 / 25,
        "That is κ for an ES of the same height. Use the whole spectrum.": rbnb.risk(
            [1], standard, rbnb.ExpectedShortfall(1 - 1 / 25)
        ),
    }
    yield Case(rbnb.risk([1], standard, exponential), mistakes)


@check("Sort again at every step, and take 1 / n from each scenario's weight.", atol=0.002)
def centred_parity() -> Iterator[Case]:
    rng = np.random.default_rng(0)
    for d, power in [(3, 10), (4, 20), (5, 5)]:
        # Skewed, with unequal means, so that the wrong tail and the mean both show.
        shocks = (rng.exponential(size=(400, d)) - 1) * np.resize([1.5, -1.5], d)
        x = rng.normal(size=(400, 1)) + shocks + np.linspace(0.4, -0.4, d)
        x *= rng.uniform(0.005, 0.02, d)
        b, spectral = rng.dirichlet(np.full(d, 5)), rbnb.Spectral.power(1 / power)
        centred = spectral - rbnb.ExpectedLoss()
        mistakes = {
            "The mean is still in the measure.": rbnb.risk_budget(x, spectral, b),
            "That weights the best days. A loss is minus a return.": rbnb.risk_budget(
                -x, centred, b
            ),
            "That solves for equal budgets. Use b.": rbnb.risk_budget(x, centred),
        }
        right = rbnb.risk_budget(x, centred, b).weights.to_numpy()
        yield Case(right, mistakes, (x, spectral.h.integral, b))


@check("Find the weights (6.2), square them, add them up, and invert.", rtol=0.005)
def effective_days() -> Iterator[Case]:
    n = len(rbnb.data.load_four_stocks())
    q = np.diff(np.linspace(0, 1, n + 1) ** 20)
    mistakes = {
        "That is the sum of the squares. Take one over it.": q @ q,
        "That is the number of days in the tail of ES at 95%.": 0.05 * n,
    }
    yield Case(1 / (q @ q), mistakes)
