"""A primal-dual interior point method for a sum of hinges with a logarithmic barrier."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rbnb.inputs import Array

MAX_ITERATIONS = 100
DIVERGED = 1e9  # growth of a weight that shows the programme to be unbounded


@dataclass
class Hinges:
    """The convex function of y given by the minimum over zeta of

    ``totals @ zeta + caps @ max(rows @ y - design @ zeta - offsets, 0)``.

    Its dual variables are weights q on the rows, with ``0 <= q <= caps`` and
    ``q @ design = totals``. `guess` holds weights strictly between those bounds.
    """

    rows: Array
    design: Array
    offsets: Array
    caps: Array
    totals: Array
    guess: Array

    @classmethod
    def stack(cls, parts: list["Hinges"], n_assets: int) -> "Hinges":
        """The sum of several, each with its own zeta."""
        if len(parts) == 1:
            return parts[0]
        ends = np.cumsum([(0, 0)] + [part.design.shape for part in parts], axis=0)
        design = np.zeros(ends[-1])
        for part, (row, column), (next_row, next_column) in zip(
            parts, ends, ends[1:], strict=False
        ):
            design[row:next_row, column:next_column] = part.design
        offsets, caps, totals, guess = (
            np.concatenate([np.zeros(0)] + [getattr(part, name) for part in parts])
            for name in ("offsets", "caps", "totals", "guess")
        )
        rows = np.concatenate([np.zeros((0, n_assets))] + [part.rows for part in parts])
        return cls(rows, design, offsets, caps, totals, guess)


def minimise(
    slope: Array, hessian: Array | None, hinges: Hinges, budgets: Array, start: Array, scale: float
) -> tuple[Array, Array | None]:
    """Minimise ``slope @ y + y @ hessian @ y / 2 + hinges(y) - scale * budgets @ log(y)``.

    Returns y and the dual weights q. When no minimum is found, q is None and y is the direction
    in which the iterates ran away.

    The method is Mehrotra's predictor-corrector. Three products are driven to their targets:
    ``x * s`` to the budgets, where s is the marginal risk, and ``q * below`` and
    ``(caps - q) * above`` to zero, where `above` and `below` split each hinge's argument.
    """
    # With x = y / start, in units of `scale`, the solution is of order 1 whatever the data.
    a, f, offsets = hinges.rows * (start / scale), hinges.design, hinges.offsets / scale
    c = slope * start / scale
    h = None if hessian is None else hessian * np.outer(start, start) / scale
    (m, d), b = a.shape, budgets
    x_part, below_part, above_part = slice(0, d), slice(d, d + m), slice(d + m, None)

    levels = a.sum(axis=1) - offsets
    zeta = np.linalg.solve(f.T @ f, levels @ f)
    dual = np.concatenate([b, hinges.guess, hinges.caps - hinges.guess])
    mu = max(np.abs(hinges.guess * (levels - f @ zeta)).sum() / max(m, 1), 1e-9)
    primal = np.concatenate([np.ones(d), mu / dual[d:]])
    x, below, above = primal[x_part], primal[below_part], primal[above_part]
    s, q, room = dual[x_part], dual[below_part], dual[above_part]
    target = np.concatenate([b, np.zeros(2 * m)])

    least, best = 1e-4, None
    for _ in range(MAX_ITERATIONS):
        x_error = c + q @ a - s if h is None else c + h @ x + q @ a - s
        zeta_error = hinges.totals - q @ f
        row_error = a @ x - f @ zeta - offsets - above + below
        products = primal * dual
        slack = float(products[d:].sum())
        error = max(
            slack + np.abs(row_error) @ q + np.abs(zeta_error).sum(),
            1e-3 * ((np.abs(products[:d] - b) + np.abs(x * x_error)) / b).max(),
        )
        if error < least:
            least, best = error, (x * start, q.copy())
        elif least < 1e-10 and error > 10 * least:  # rounding has taken over
            break
        if error < 1e-14 or not x.max() < DIVERGED:
            break

        newton = _newton_system(a, f, h, s / x, above / room + below / q)

        def direction(wanted: Array) -> tuple[Array, Array, Array]:
            """The Newton step that clears the errors and changes the products by `wanted`."""
            for_x, for_below, for_above = wanted[x_part], wanted[below_part], wanted[above_part]
            dx, dzeta, dq = newton(  # noqa: B023
                for_x / x - x_error,  # noqa: B023
                zeta_error,  # noqa: B023
                row_error + for_below / q - for_above / room,  # noqa: B023
            )
            d_primal = np.concatenate(
                [dx, (for_below - below * dq) / q, (for_above + above * dq) / room]
            )
            return d_primal, np.concatenate([(for_x - s * dx) / x, dq, -dq]), dzeta

        try:
            target[:d], target[d:] = b, 0
            d_primal, d_dual, _ = direction(target - products)
            step = _longest_step(primal, d_primal, dual, d_dual, 1.0)
            reached = float((primal + step * d_primal)[d:] @ (dual + step * d_dual)[d:])
            target[d:] = max(min(reached / (slack or 1), 1) ** 3 * slack, 1e-15) / max(2 * m, 1)
            d_primal, d_dual, d_zeta = direction(target - products - step * d_primal * d_dual)
        except np.linalg.LinAlgError:
            break
        step = _longest_step(primal, d_primal, dual, d_dual, max(0.95, 1 - 100 * error) - 1e-4)
        primal += step * d_primal
        dual += step * d_dual
        zeta += step * d_zeta
    return best or (x * start, None)


def _longest_step(
    primal: Array, d_primal: Array, dual: Array, d_dual: Array, fraction: float
) -> float:
    """A full step, or `fraction` of the way to the first variable that reaches zero."""
    return fraction / max(-(d_primal / primal).min(), -(d_dual / dual).min(), fraction)


def _newton_system(
    a: Array, f: Array, h: Array | None, barrier: Array, softness: Array
) -> Callable[[Array, Array, Array], tuple[Array, Array, Array]]:
    """A solver of the three equations below, in whichever of dx and dq is shorter.

    ``(h + barrier) dx + a' dq = r_x``, ``f' dq = r_zeta``, ``softness dq - a dx + f dzeta = r_q``.

    It uses NumPy's LAPACK alone: SciPy's has its own threads, and alternating costs more than
    factorising twice.
    """
    (m, d), k = a.shape, f.shape[1]
    if h is None and m < d:
        weighted = a / barrier
        matrix = np.zeros((m + k, m + k))
        matrix[:m, :m], matrix[:m, m:], matrix[m:, :m] = weighted @ a.T, f, f.T
        matrix[range(m), range(m)] += softness

        def by_rows(r_x: Array, r_zeta: Array, r_q: Array) -> tuple[Array, Array, Array]:
            step = np.linalg.solve(matrix, np.concatenate([r_q + weighted @ r_x, r_zeta]))
            return (r_x - step[:m] @ a) / barrier, step[m:], step[:m]

        return by_rows

    both = np.concatenate([a, -f], axis=1)
    weighted = both / np.sqrt(softness)[:, None]
    matrix = weighted.T @ weighted
    matrix[range(d), range(d)] += barrier
    if h is not None:
        matrix[:d, :d] += h

    def by_assets(r_x: Array, r_zeta: Array, r_q: Array) -> tuple[Array, Array, Array]:
        step = np.linalg.solve(matrix, np.concatenate([r_x, -r_zeta]) - (r_q / softness) @ both)
        return step[:d], step[d:], (r_q + both @ step) / softness

    return by_assets
