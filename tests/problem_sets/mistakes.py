"""Answers that must not get full marks, for each problem."""

# Pins the asset that breaks its limit most, shares out the rest, and never frees an asset again.
PIN_THE_WORST = """theta, pinned = free / free.sum(), np.zeros(len(b), bool)
    while (breach := np.maximum(floors - theta, theta - caps)).max() > 0:
        i = breach.argmax()
        theta[i], pinned[i] = np.clip(theta[i], floors[i], caps[i]), True
        theta[~pinned] *= (1 - theta[pinned].sum()) / theta[~pinned].sum()
    return theta
    weights(optimize"""

# Plausible slips, as (part of the solution, what a student wrote in its place).
SLIPS = {
    "tracking_contributions": [
        ("(covariance @ active) / error", "np.diag(covariance) * active / error"),
        (" if error > 0 else np.zeros(len(theta))", ""),
        ("return active *", "return theta *"),
    ],
    "shortfall_contributions": [
        ("np.argsort(X @ theta)", "np.argsort(X.sum(axis=1))"),
        ("np.diff(filled, prepend=0)", "p[worst_first] * (filled < 1 - alpha)"),
    ],
    "loan_book": [
        ("defaults[levels >= alpha][0] / d", "defaults[levels >= alpha][0] / 2"),
        ("np.diff(np.maximum(levels, alpha), prepend=alpha)", "np.diff(levels, prepend=0)"),
    ],
    "equal_correlation_weights": [
        ("roots(S) / sigma", "np.sqrt(b) / sigma"),
        ("return y / y.sum()", "return y"),
    ],
    "newton": [
        ("while (v >= y).any()", "while False"),
        ("while (v >= y)", "if (v >= y)"),
        ("b / y**2", "b / y"),
    ],
    "lowest_level": [
        ("np.maximum(mu, 0)", "mu"),
        ("np.linalg.norm(", "np.max("),
    ],
    "laplace_shortfall": [
        ("(np.abs(t) + 1 / np.sqrt(2)) * law.sf(np.abs(t))", "(t + 1 / np.sqrt(2)) * law.sf(t)"),
        ("scale=1 / np.sqrt(2)", "scale=1"),
    ],
    "fit_student": [
        ("np.average((x - mu) ** 2, weights=u)", "np.mean(u * (x - mu) ** 2)"),
        ("x.std()", "x.std(ddof=1)"),
    ],
    "running_shortfall": [("(z > zeta)", "(z >= zeta)"), ("(1 + t / 50)", "(1 + t)")],
    "stressed_sgd": [
        ("path[-len(path) // 5 :]", "path[-1:]"),
        ("w = ratio *", "w = ratio / ratio.mean() *"),
        ("w = ratio *", "w ="),
        ("np.clip(gamma * (1 - w.mean()), -0.5, 0.5)", "gamma * (1 - w.mean())"),
    ],
    "audit": [
        ("worst_stress @ z[worst_first]", "q @ z"),
        ("q.min() >= -1e-9 and ", ""),
        ("(q <= caps + 1e-9).all() and ", ""),
        (" and abs(q.sum() - 1) <= 1e-9", ""),
        (" or m.min() <= 0", ""),
        ("caps + 1e-9", "caps"),
        (">= -1e-9", ">= 0"),
    ],
    "share_range": [
        ("np.abs(z - var) < 1e-9", "z == var"),
        ("len(z) * (1 - alpha)", "round(len(z) * (1 - alpha))"),
    ],
    "wang_contributions": [
        ("np.argsort(-X @ theta)", "np.argsort(-X.sum(axis=1))"),
        ("- lam)", "+ lam)"),
    ],
    "expected_worst": [
        ("stats.hypergeom.pmf(k, n, np.arange(n + 1), k)", "(np.arange(n + 1) / n) ** k"),
    ],
    "best_hedge": [
        ("np.full(n, a), np.full(n, b)", "np.full(n, b), np.full(n, a)"),
        ("[(None, None)] * (1 + k)", "[(0, None)] * (1 + k)"),
        ("found.x[1 : 1 + k]", "found.x[:k]"),
    ],
    "drift_measure": [("(1 - lam) *", "(1 - lam**2) *"), ("(1 - lam) * ", "")],
    "race": [
        ("history.copy()", "history"),
        ("except rbnb.NoSolutionError", "except Exception"),
        ("except rbnb.NoSolutionError", "except ValueError"),
        ("error(method, history) for", "error(method, draw()) for"),
    ],
    "errors_apart": [("x[~np.isnan(x)]", "np.nan_to_num(x)"), ("ddof=1", "ddof=0")],
    "portfolio_moments": [
        (" + 3 * shifts * variances", ""),
        ("variances + shifts**2", "variances"),
    ],
    "mad_portfolio": [("y * b /", "y /"), ("-by_a @ means + ", "")],
    "home_returns": [
        ("np.cumprod(splits, axis=0)", "splits"),
        ("np.isnan(values)", "np.isnan(prices)"),
    ],
    "limited_weights": [
        ("np.sqrt(b)", "b"),
        ("size * free, floors", "size * free, 0"),
        ("return weights(optimize", PIN_THE_WORST),
    ],
    "jackknife": [
        ("np.arange(len(X)), K", "np.arange(len(X) // K * K), K"),
        ("(K - 1) *", "K *"),
        ("np.delete(X, block, axis=0)", "np.vstack([X[block[-1] + 1 :], X[: block[0]]])"),
    ],
    "delayed_backtest": [
        ("held = targets[ordered]", "held = targets[t]"),
        ("ordered > 0 and ", ""),
        ("held * (1 + X[t]) / growth", "held"),
        ("held * X[t])", "targets[t] * X[t])"),
    ],
    "best_positions": [
        ("np.clip((free.sum() - 1) / response.sum(), 0, spread)", "spread * (free.sum() > 1)"),
        ("response.sum(), 0, spread", "response.sum(), None, spread"),
        ("response.sum(), 0, spread", "response.sum(), 0, None"),
        ("free - price * response", "np.maximum(free - price * response, 0)"),
    ],
    "covariance_of_sums": [
        ("(q - k) * ", ""),
        ("(lagged + lagged.T)", "2 * lagged"),
        ("X - X.mean(axis=0)", "X"),
        ("x[k:].T @ x[:-k]", "x[k:].T @ x[:-k] * len(x) / (len(x) - k)"),
    ],
    "volatility_ahead": [
        ("omega + (a + b) * variance", "variance"),
        ("(a + b) * variance", "b * variance"),
        ("today in x:", "today in x[:-1]:"),
        ("= first, 0", "= x.var(), 0"),
    ],
    "shrunk_correlations": [
        ("min(1, noise", "min(np.inf, noise"),
        ("(X - X.mean(axis=0))", "X"),
        ("X.std(axis=0)", "X.std(axis=0, ddof=1)"),
        ("axis=0).sum() / n", "axis=0)[~np.eye(d, dtype=bool)].sum() / n"),
    ],
    "broad_contributions": [
        ("(stress(c) @ X)", "(stress(max(c, z.min())) @ X)"),
        ("np.maximum(z - c, 0)", "np.maximum(z - c, 0) ** 2"),
        ("z = -X @ y", "z = -X @ np.abs(y)"),
    ],
    "path_contributions": [
        ("start : start + length + 1", "start + 1 : start + length + 1"),
        ("len(X) - length + 1)", "0, len(X) - length + 1, length)"),
        ("level[: trough + 1]", "level"),
        ("sorted(splits, key=sum)", "np.sort(splits, axis=0)"),
    ],
    "factor_hedge": [
        ("-covariance[tradable] @ w", "np.zeros(len(block))"),
        ("target - B.T @ w", "target"),
        ("target - B.T @ w", "-B.T @ w"),
    ],
    "signed_positions": [
        ("y / np.abs(y).sum()", "y / y.sum()"),
        ("signs * np.sqrt(pull**2 + 4 * v**2 * b) - pull", "signs * np.sqrt(4 * v**2 * b)"),
        ("4 * v**2 * b", "4 * v**2 / len(b)"),
    ],
}

# Right answers that leave the work to a library.
SHORT_CUTS = {
    "tracking_contributions": (
        "lambda theta, w, S: rbnb.risk_contributions(theta - w, rbnb.Gaussian(0 * w, S))"
    ),
    "shortfall_contributions": (
        "lambda w, X, p, a: "
        "rbnb.risk_contributions(w, rbnb.Sample(X, p), rbnb.ExpectedShortfall(a))"
    ),
    "equal_correlation_weights": (
        "lambda s, c, b: rbnb.risk_budget("
        "rbnb.Gaussian(0 * s, np.outer(s, s) * (c + (1 - c) * np.eye(len(s)))), budgets=b).weights"
    ),
    "best_hedge": (
        "lambda z, M, a, b: (rbnb.risk([1], -z[:, None], rbnb.Deviation(a, b, 1, factors=M)), [2])"
    ),
    "errors_apart": (
        "lambda x, y, paired: (stats.ttest_rel if paired else stats.ttest_ind)(x, y).statistic"
    ),
    "mad_portfolio": (
        "lambda p, m, S, b: rbnb.risk_budget(rbnb.GaussianMixture(p, m, S), rbnb.MAD(), b).weights"
    ),
    "limited_weights": (
        "lambda s, b, *bounds: "
        "rbnb.risk_budget(rbnb.Gaussian(0 * s, np.diag(s**2)), budgets=b, bounds=bounds).weights"
    ),
    "shrunk_correlations": (
        "lambda X: __import__('sklearn.covariance').covariance.ledoit_wolf(X / X.std(axis=0))[::-1]"
    ),
    "path_contributions": (
        "lambda y, X, length, k: "
        "rbnb.risk_contributions(y, X[:length], rbnb.Drawdown(rbnb.WorstLoss()))"
    ),
    "signed_positions": (
        "lambda beta, s, v, b, signs: rbnb.risk_budget(rbnb.Gaussian("
        "0 * v, s**2 * np.outer(beta, beta) + np.diag(v**2)), budgets=b, signs=signs).weights"
    ),
}
