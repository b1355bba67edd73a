"""Functions as students write them. Each argument after the `*` picks a variation or a mistake."""

import numpy as np
from scipy import optimize, stats


def stream_sgd(simulate, alpha, b, *, threshold="steps", step="relative", batch_size=128):
    pilot = -simulate(1000) @ b
    var = np.quantile(pilot, alpha)
    risk = var + np.maximum(pilot - var, 0).mean() / (1 - alpha)
    y, zeta, path = b / risk, var / risk, []
    for t in range(1500):
        batch, gamma = simulate(batch_size), 0.1 / (1 + t / 50) ** 0.75
        losses = -batch @ y
        if threshold == "batch quantile":
            zeta = np.quantile(losses, alpha)
        if threshold == "batch sort":
            zeta = np.sort(losses)[-1 - int(batch_size * (1 - alpha))]
        w = (losses > zeta) / (1 - alpha)
        move = gamma * (b - y * (-w @ batch) / batch_size) / b
        y = y * (np.exp(move) if step == "exponential" else 1 + np.clip(move, -0.5, 0.5))
        if threshold == "steps":
            zeta -= gamma * (1 - w.mean())
        path.append(y)
    y = np.mean(path[1200:], axis=0)
    return y / y.sum()


def descend(risk, b, *, halve=True, central=False):
    def gradient(y):
        below = np.array([risk(y - bump if central else y) for bump in np.diag(1e-6 * y)])
        above = np.array([risk(y + bump) for bump in np.diag(1e-6 * y)])
        return (above - below) / ((2e-6 if central else 1e-6) * y) - b / y

    y = b / risk(b)
    step, slope = (y**2 / b).min(), gradient(y)
    for _ in range(500):
        if np.abs(y * slope).max() < 1e-4:
            break
        s = -step * slope
        while halve and (y + s).min() <= 0:
            s /= 2
        y = y + s
        v = gradient(y) - slope
        step, slope = s @ s / (s @ v), slope + v
    return y / y.sum()


def meet_budgets(x, w, b, *, sign=-1, power=0.5):
    y = b
    for _ in range(100):
        m = w(sign * x @ y) @ (sign * x)
        y = y ** (1 - power) * (b / m) ** power
        y = y / y.sum()
    return y


def worst_stress(losses, p, alpha):
    order, q = np.argsort(-losses), np.empty(len(losses))
    q[order] = np.diff(np.minimum(np.cumsum(p[order]) / (1 - alpha), 1), prepend=0)
    return q


def solve_dual(x, p, alpha, b, *, step=lambda t: 2 / (t + 2), steps=1000):
    q = worst_stress(-x @ b, p, alpha)
    for t in range(steps):
        q += step(t) * (worst_stress(x @ (b / (q @ x)), p, alpha) - q)
    y = b / (-q @ x)
    return y / y.sum()


def centred_parity(x, cumulative, b, *, centre=1, sort_once=False, steps=50):
    by_rank, y = np.diff(cumulative(np.linspace(0, 1, len(x) + 1))), b
    for _ in range(steps):
        ranks = (-x @ (b if sort_once else y)).argsort().argsort()
        y = np.sqrt(y * b / ((centre / len(x) - by_rank[ranks]) @ x))
        y = y / y.sum()
    return y


def deviation_parity(x, a, b, p, *, forecast=None, method="BFGS"):
    def objective(point):
        losses = -x @ np.exp(point[1:])
        miss = losses - (point[0] if forecast is None else forecast(losses))
        return np.mean(np.maximum(a * miss, -b * miss) ** p) - point[1:].mean()

    start = np.append(0, np.full(x.shape[1], -1.5))
    y = np.exp(optimize.minimize(objective, start, method=method).x[1:])
    return y / y.sum()


def gaussian_marginals(y, model, alpha, *, own_var=False):
    p, a, s = model.probabilities, -model.means @ y, np.sqrt(model.covariances @ y @ y)
    var = optimize.brentq(lambda z: p @ stats.norm.cdf(z, a, s) - alpha, -99, 99)
    t = np.full(len(p), stats.norm.ppf(alpha)) if own_var else (var - a) / s
    by_scale = (p * stats.norm.pdf(t) / s) @ (model.covariances @ y)
    return (by_scale - (p * stats.norm.sf(t)) @ model.means) / (1 - alpha)
