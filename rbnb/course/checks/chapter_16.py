"""The check for the exercise of "The paper in one sitting"."""

from collections.abc import Iterator

import numpy as np

from rbnb.course.checks import Case, check


@check("Square the measure, and read H off the expectation. Does it depend on ζ at all?")
def downside() -> Iterator[Case]:
    rng = np.random.default_rng(0)
    for zeta, size in [(0.5, 8), (-0.3, 12), (1.0, 20)]:
        losses = rng.standard_normal(size)
        zeros, slope = np.zeros(size), 2 * np.maximum(losses, 0)
        beyond = 2 * np.maximum(losses - zeta, 0)
        mistakes = {
            "Return the slope in ζ first, and then the slope in the loss.": (slope, zeros),
            "That counts gains too. Where Z is negative, H is flat.": (zeros, 2 * losses),
            "That is H itself. The loop needs its slope.": (zeros, (slope / 2) ** 2),
            "The slope of a square has a factor of 2.": (zeros, slope / 2),
            "Losses count from zero here, and not from ζ.": (-beyond, beyond),
        }
        yield Case((zeros, slope), mistakes, arguments=(zeta, losses))
