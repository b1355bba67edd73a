"""Right answers by other methods than the solutions', which the tests must accept too."""

import numpy as np
from scipy import optimize


def best_positions(mu, covariance, gamma, spread):
    """A general optimiser, with the loan as one more unknown."""

    def cost(unknowns):
        y, loan = unknowns[:-1], unknowns[-1]
        return gamma / 2 * y @ covariance @ y - y @ mu + spread * loan

    funded = {"type": "ineq", "fun": lambda u: [u[-1], 1 + u[-1] - u[:-1].sum()]}
    return optimize.minimize(cost, np.zeros(len(mu) + 1), constraints=funded, tol=1e-15).x[:-1]


def covariance_of_sums(X, q):
    """Every pair of months, weighted by the number of sums that hold both."""
    x, months = X - X.mean(axis=0), np.arange(len(X))
    return x.T @ np.maximum(q - abs(months - months[:, None]), 0) @ x / len(X)


def volatility_ahead(x, first, omega, a, b, h):
    """The closed form, which decays towards the long-run variance if there is one."""
    for today in x:
        first = omega + a * today**2 + b * first
    if a + b == 1:
        return np.sqrt(h * first + omega * h * (h - 1) / 2)
    level = omega / (1 - a - b)
    return np.sqrt(h * level + (first - level) * (1 - (a + b) ** h) / (1 - a - b))


def shrunk_correlations(X):
    """Ledoit and Wolf's sum over the days, and shrinkage of the covariances themselves."""
    R, covariance = np.corrcoef(X.T), np.cov(X.T, ddof=0)
    noise = sum(np.sum((np.outer(z, z) - R) ** 2) for z in (X - X.mean(axis=0)) / X.std(axis=0))
    delta = min(1, noise / len(X) ** 2 / (np.sum(R**2) - len(R)))
    return delta, (1 - delta) * covariance + delta * np.diag(X.var(axis=0))


def broad_contributions(y, X, m):
    """The dual problem, which is a minimum over c."""
    z = -X @ y

    def bound(c):
        return c + np.linalg.norm(np.maximum(z - c, 0)) / np.sqrt(m)

    c = optimize.minimize_scalar(bound, bounds=(-10, z.max()), options={"xatol": 1e-10}).x
    return -y * np.average(X, axis=0, weights=np.maximum(z - c, 0))


def path_contributions(y, X, length, k):
    """Finite differences of the risk."""

    def risk(y):
        depths = deepest = np.zeros(len(X) - length + 1)
        for losses in np.lib.stride_tricks.sliding_window_view(-X @ y, length).T:
            depths = np.maximum(depths + losses, 0)
            deepest = np.maximum(deepest, depths)
        return np.sort(deepest)[-k:].mean()

    return y * [(risk(y + step) - risk(y - step)) / 2e-7 for step in 1e-7 * np.eye(len(y))]


def factor_hedge(y, tradable, covariance, B, target):
    """Formula (15.4), with each frozen holding as one more factor."""
    B, e = np.column_stack([B, np.eye(len(y))[:, ~tradable]]), np.append(target, y[~tradable])
    mimicking = np.linalg.solve(covariance, B)
    return mimicking @ np.linalg.solve(B.T @ mimicking, e)


def signed_positions(beta, sigma, v, b, signs):
    """The long-only problem of the assets with their signs reversed, by the secant method."""
    beta = signs * beta

    def sizes(e):
        half = sigma**2 * beta * e / (2 * v**2)
        return np.sqrt(half**2 + b / v**2) - half

    y = sizes(optimize.newton(lambda e: beta @ sizes(e) - e, 0))
    return signs * y / y.sum()
