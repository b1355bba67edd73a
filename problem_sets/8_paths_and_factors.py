# %% text
r"""
# Problem set 8 · Paths, factors and shorts

This set follows chapters 14 and 15. You will build a stress that cannot rest on a few days, split
the drawdowns of many paths, hedge a portfolio's factors, and meet budgets with long and short
positions among thousands of assets. Allow three hours.

As in the chapters, $y$ holds the positions in $d$ assets, and a negative one is a short. A table
`X` has a row of returns $x_t$ for each of $n$ days, oldest first. The loss on day $t$ is
$Z_t = -y^\top x_t$. An asset's contribution to a risk is its position times its marginal risk.
"""

# %% given
import numpy as np
from scipy import linalg, optimize

import rbnb
from rbnb.course import factors_and_shorts, style
from rbnb.course.grading import assert_close, random_returns, random_weights, unaided

# %% text
r"""
## Problem 1: a stress that keeps enough days

Chapter 14 limited the adversary's entropy, and found that EVaR at 95% rested on only 16 effective
days. So let us limit that number itself. Among the stresses $q$, whose entries are not negative and
sum to 1, take

$$
\rho(Z) = \max \Big\{ \sum_t q_t Z_t \; : \; \frac{1}{\sum_t q_t^2} \ge m \Big\} .
$$

The best stress is no longer an exponential tilt. You may take it as given that $q_t$ is
proportional to $\max(Z_t - c, 0)$, for the number $c$ that leaves exactly $m$ effective days.

Return the $d$ contributions to this measure, correct to six decimals. You may assume that no two
losses tie, and that $1.1 \le m \le 0.99 \, n$. The number $m$ need not be whole.

*Hint.* How many effective days are there when $c$ is the smallest loss? What if $m$ is larger?
"""


# %% answer broad_contributions
def broad_contributions(y, X, m):
    ### BEGIN SOLUTION
    z = -X @ y

    def stress(c):
        excess = np.maximum(z - c, 0)
        return excess / excess.sum()

    # The lower end leaves over 99% of the days, and the upper end leaves one.
    lowest, highest = z.min() - 10 * np.ptp(z), np.sort(z)[-2]
    c = optimize.brentq(lambda c: 1 / np.sum(stress(c) ** 2) - m, lowest, highest)
    return -y * (stress(c) @ X)
    ### END SOLUTION


# %% test broad_contributions_visible 2
# The losses are 0, 3%, 1% and 2%. With c = 1%, the stress is (0, 2/3, 0, 1/3), and m is 9/5.
def visible_test():
    X = np.array([[0.02, -0.02], [-0.06, 0], [0, -0.02], [0.03, -0.07]])
    answer = unaided(broad_contributions, np.array([0.5, 0.5]), X, 9 / 5)
    assert_close(answer, [0.015, 0.035 / 3], atol=1e-6)


visible_test()


# %% test broad_contributions_hidden 5
# Hidden tests: more days and assets, short positions, and the whole range of m.
### BEGIN HIDDEN TESTS
def hidden_test():
    for n, d, m in [(10, 2, 1.1), (250, 3, 12.5), (1000, 6, 50), (60, 4, 59), (40, 2, 30)]:
        X, y = random_returns(n, d, n), random_weights(d, 1) * (-1) ** np.arange(d)
        worst_first, allowed = X[np.argsort(X @ y)], []
        # On the k worst days, the best q is even weights plus a multiple of the centred losses.
        for k in range(int(np.ceil(m)), n + 1):
            centred = (worst_first[:k].mean(axis=0) - worst_first[:k]) @ y
            q = 1 / k + np.sqrt(1 / m - 1 / k) * centred / np.linalg.norm(centred)
            if q.min() >= 0:
                allowed.append(-y * (q @ worst_first[:k]))
        assert_close(unaided(broad_contributions, y, X, m), max(allowed, key=sum), atol=1e-6)


hidden_test()
### END HIDDEN TESTS

# %% text
r"""
## Problem 2: the drawdowns of many paths

The maximum drawdown of one history is a single event. Goldberg and Mahmoud take many shorter paths
instead, and average the worst of their maximum drawdowns. That is the **conditional expected
drawdown**.

Take every run of `length` consecutive rows of `X`. The runs overlap, and there are
`n - length + 1` of them. Each is a path of its own: it starts from $D_0 = 0$ before its first row,
and follows $D_t = \max(0, \, D_{t-1} + Z_t)$, with losses added and not compounded. Its maximum
drawdown is its largest $D_t$, which is zero if it never loses. The risk is the mean of the $k$
largest of these maximum drawdowns.

Return the $d$ contributions to that risk. Several runs may hold the same fall, and each of them
counts. You may assume that no two different stretches of days have the same total loss, and that
none has a total of zero.
"""


# %% answer path_contributions
def path_contributions(y, X, length, k):
    ### BEGIN SOLUTION
    gained, splits = np.vstack([np.zeros(len(y)), np.cumsum(X * y, axis=0)]), []
    for start in range(len(X) - length + 1):
        run = gained[start : start + length + 1]
        level = run.sum(axis=1)
        trough = np.argmax(np.maximum.accumulate(level) - level)
        peak = np.argmax(level[: trough + 1])
        splits.append(run[peak] - run[trough])
    return np.mean(sorted(splits, key=sum)[-k:], axis=0)
    ### END SOLUTION


# %% test path_contributions_visible 2
# The losses are 4%, −2%, 3% and −9%. The first run of three days falls by 5%, and the second by 3%.
def visible_test():
    X = np.array([[-0.06, -0.02], [0.06, -0.02], [0.02, -0.08], [0.1, 0.08]])
    for k, right in [(1, [-0.01, 0.06]), (2, [-0.01, 0.05])]:
        assert_close(unaided(path_contributions, np.array([0.5, 0.5]), X, 3, k), right)


visible_test()


# %% test path_contributions_hidden 5
# Hidden tests: long histories, short positions, runs that never lose, and a single run.
### BEGIN HIDDEN TESTS
def hidden_test():
    for n, d, length, k in [(30, 2, 2, 29), (250, 3, 21, 23), (300, 5, 63, 60), (80, 4, 80, 1)]:
        X, y = random_returns(n, d, n), random_weights(d, 1) * (-1) ** np.arange(d)
        deepest = rbnb.Drawdown(rbnb.WorstLoss())
        runs = [X[t : t + length] for t in range(n - length + 1)]
        splits = np.array([rbnb.risk_contributions(y, run, deepest) for run in runs])
        right = splits[np.argsort(-splits.sum(axis=1))[:k]].mean(axis=0)
        assert_close(unaided(path_contributions, y, X, length, k), right, atol=1e-7)


hidden_test()
### END HIDDEN TESTS

# %% text
r"""
## Problem 3: a hedge with tied hands

Chapter 15 found the least risk of given exposures when every position was free. A real fund has
holdings that it cannot sell. It holds the positions `y`, and may change only those for which the
Boolean array `tradable` is true. Those may take any size and either sign, and the positions need
not sum to 1.

`B` holds the loadings, with a row for each asset and a column for each factor. Among the positions
$w$ that the fund can reach, and whose exposures $B^\top w$ equal `target`, find those with the
least variance $w^\top \Sigma \, w$. Return all $d$ of them, traded or not, correct to five
decimals.

The matrix $\Sigma$ is `covariance`, and can be inverted. You may assume that the tradable assets
can reach any exposures.

*Hint.* Follow the steps that led to (15.4). The frozen holdings bring exposures, but that is not
all that they bring.
"""


# %% answer factor_hedge
def factor_hedge(y, tradable, covariance, B, target):
    ### BEGIN SOLUTION
    w, loadings = np.where(tradable, 0.0, y), B[tradable]
    block, zeros = covariance[np.ix_(tradable, tradable)], np.zeros((len(target), len(target)))
    equations = np.block([[block, loadings], [loadings.T, zeros]])
    sides = np.concatenate([-covariance[tradable] @ w, target - B.T @ w])
    w[tradable] = np.linalg.solve(equations, sides)[: len(block)]
    return w
    ### END SOLUTION


# %% test factor_hedge_visible 2
# Three assets load 1 on one factor. We keep the first, and want no exposure. If the others are
# alike, they share the hedge. If the second is more like the first, it takes more of it.
def visible_test():
    y, tradable, B = np.array([1.0, 0.2, 0]), np.array([False, True, True]), np.ones((3, 1))
    for shared, right in [(1, [1, -0.5, -0.5]), (1.5, [1, -0.75, -0.25])]:
        covariance = np.array([[2, shared, 1], [shared, 2, 1], [1, 1, 2]]) / 100
        answer = unaided(factor_hedge, y, tradable, covariance, B, np.zeros(1))
        assert_close(answer, right, atol=1e-5)


visible_test()


# %% test factor_hedge_hidden 5
# Hidden tests: several factors, targets that are not zero, and few or many tradable assets.
### BEGIN HIDDEN TESTS
def hidden_test():
    for d, factors, frozen in [(4, 1, [2]), (5, 3, [0, 3]), (12, 3, [1, 4, 5, 11]), (6, 2, [])]:
        y, tradable = random_weights(d, 1), ~np.isin(range(d), frozen)
        covariance = 252 * np.cov(random_returns(100, d, d).T)
        B = np.random.default_rng(d).normal(0.5, 0.5, (d, factors))
        target = np.linspace(0.3, -0.2, factors)
        # Meet the constraints somehow, and then regress on the trades that disturb none of them.
        rows = np.vstack([B.T, np.eye(d)[~tradable]])
        some, moves = linalg.pinv(rows) @ [*target, *y[~tradable]], linalg.null_space(rows)
        root = linalg.cholesky(covariance)
        right = some - moves @ np.linalg.lstsq(root @ moves, root @ some, rcond=None)[0]
        assert_close(unaided(factor_hedge, y, tradable, covariance, B, target), right, atol=1e-5)


hidden_test()
### END HIDDEN TESTS

# %% text
r"""
## Problem 4: long and short, among thousands

Let there be one factor, with the volatility $\sigma$. Asset $i$ has the loading $\beta_i$, of
either sign, and the specific volatility $v_i > 0$. The residuals are uncorrelated, so

$$
\Sigma = \sigma^2 \beta \beta^\top + \operatorname{diag}(v_1^2, \dots, v_d^2) .
$$

Find the positions whose shares of volatility are the budgets $b$, and whose signs are those in
`signs`, each $+1$ or $-1$. Return them with a gross exposure $\sum_i \lvert y_i \rvert$ of 1, each
correct to five significant figures. The tests go up to 5,000 assets, so look for a method that
never builds $\Sigma$.

*Hint.* Choose the size at which $y_i (\Sigma y)_i = b_i$. If you knew the exposure
$e = \beta^\top y$, that would be a quadratic equation in $y_i$ alone. What are the signs of its two
roots? And which equation must $e$ then satisfy? It has one solution, which may be negative.
"""


# %% answer signed_positions
def signed_positions(beta, sigma, v, b, signs):
    ### BEGIN SOLUTION
    def positions(e):
        pull = sigma**2 * beta * e
        return (signs * np.sqrt(pull**2 + 4 * v**2 * b) - pull) / (2 * v**2)

    # At this size the variance is 1, and the factor's part of it is (sigma * e)².
    y = positions(optimize.brentq(lambda e: beta @ positions(e) - e, -1 / sigma, 1 / sigma))
    return y / np.abs(y).sum()
    ### END SOLUTION


# %% test signed_positions_visible 2
# The volatilities are 25% and 50%. Parity between two assets is inverse volatility, with any signs.
def visible_test():
    beta, v, b = np.array([1.0, 1.5]), np.array([0.15, 0.4]), np.array([0.5, 0.5])
    for signs in np.array([[1, 1], [1, -1]]):
        answer = unaided(signed_positions, beta, 0.2, v, b, signs)
        assert_close(answer, signs * [2 / 3, 1 / 3], rtol=1e-4)


visible_test()


# %% test signed_positions_hidden 5
# Hidden tests: unequal budgets, loadings and exposures of both signs, and 5,000 assets.
### BEGIN HIDDEN TESTS
def hidden_test():
    for d, sigma, short in [(3, 0.2, 0), (8, 0.15, 0.5), (20, 0.3, 0.9), (5000, 0.2, 0.4)]:
        rng, b = np.random.default_rng(d), random_weights(d, 1)
        beta, v = rng.uniform(-0.5, 2, d), rng.uniform(0.1, 0.5, d)
        signs = np.where(rng.permutation(d) < short * d, -1, 1)
        if d < 100:
            law = rbnb.Gaussian(0 * v, sigma**2 * np.outer(beta, beta) + np.diag(v**2))
            right = rbnb.risk_budget(law, budgets=b, signs=signs).weights
        else:
            # Work backwards, from positions to the budgets that they meet.
            beta = -signs * np.abs(beta)
            right = signs * b
            pieces = right * (sigma**2 * beta * (beta @ right) + v**2 * right)
            b = pieces / pieces.sum()
        assert_close(unaided(signed_positions, beta, sigma, v, b, signs), right, rtol=1e-4)


hidden_test()
### END HIDDEN TESTS

# %% essay reading_drawdowns 6
r"""
## Question 5: what a drawdown does not say

Drawdowns here are those of chapter 14, with the losses added.

**(a)** Play a history backwards, so that the same returns come in the opposite order. Prove that
its maximum drawdown does not change. Show by an example that its average drawdown can.

**(b)** Over three days, one asset returns +2%, −1% and +3%, and another −1%, +2% and +1%. Find the
maximum drawdown of each, and of their equal mix. Which assumption behind risk budgeting fails? Is
that more likely on a short history or on a long one, and why?

**(c)** One manager has a maximum drawdown of 15% in three years, and another of 24% in twelve. A
consultant concludes that the first takes less risk. Suppose that each one's daily returns are
independent and Gaussian, with a mean of zero and a constant volatility. How does a typical maximum
drawdown grow with the length of the record, and what do the two figures then suggest? What would
you ask to see instead, and why?

=== BEGIN MARK SCHEME ===

**(a) 2 points.** One: by (14.7), the maximum drawdown is the largest total loss over any stretch of
consecutive days, or zero. Reversal keeps every stretch and its total. One for an example. Losses of
(2%, 0) give drawdowns of (2%, 2%), and losses of (0, 2%) give (0, 2%), so the averages are 2% and
1%.

**(b) 2 points.** One: each asset has a maximum drawdown of 1%. The mix gains 0.5%, 0.5% and 2%, and
has none. So it is not true that every long-only portfolio has positive risk, and no portfolio meets
the budgets. One: a short history. The mix must lose on no day at all, and each further day is one
more condition to meet.

**(c) 2 points.** One: a random walk that is four times as long looks the same at twice the scale,
so the drawdown grows as the square root of the length. The first manager's 15% is like 30% in
twelve years, which suggests *more* risk. One: each figure is a single episode, and too noisy to
settle it. Ask for the daily returns, and compare a measure that rests on many days, such as
volatility, which under these assumptions decides the whole law of the drawdowns.

=== END MARK SCHEME ===
"""

# %% text
r"""
## Question 6: a pure bet?

For each of chapter 15's three factors, the cell below builds a portfolio of its 20 real stocks. It
buys the ten with the highest loadings, sells the other ten short, and sizes them by risk parity,
with a gross exposure of 1. All of that uses 2014 to 2018. It then measures the same positions on
those years and on the next four, each time with that period's own loadings.
"""

# %% given
stocks, factors = factors_and_shorts.stocks_and_factors()
periods = {"2014 to 2018": slice("2014", "2018"), "2019 to 2022": slice("2019", "2022")}
columns = {}
for factor, loadings in rbnb.factor_loadings(stocks[:"2018"], factors[:"2018"]).items():
    longs_and_shorts = np.where(loadings > loadings.median(), 1, -1)
    book = rbnb.risk_budget(stocks[:"2018"], signs=longs_and_shorts).weights
    for period, days in periods.items():
        exposures = book @ rbnb.factor_loadings(stocks[days], factors[days])
        gains, explained = stocks[days] @ book, factors[days] @ exposures
        columns[f"Sorted by {factor}", period] = {
            **exposures.add_prefix("Exposure to "),
            "Yearly volatility, %": 100 * np.sqrt(252) * gains.std(),
            "Specific share of variance": 1 - explained.var() / gains.var(),
        }
style.table(columns, ".2f")

# %% essay pure_bet 6
r"""
**(a)** A brochure written in 2018 calls the third portfolio "a pure bet on momentum, since every
stock has 5% of the risk and the other exposures are near zero". Judge that claim on 2014 to 2018
alone. What change to the portfolio would make it more nearly true?

**(b)** What was that portfolio betting on from 2019 to 2022? Give two reasons why its exposure to
momentum might be expected to fall, although no position changed.

**(c)** All three portfolios were more volatile in the second period. A colleague says that this
proves that they were fitted to noise. Why does it not? Describe a test that could tell.

=== BEGIN MARK SCHEME ===

**(a) 2 points.** One: the claim is false. The other exposures are indeed small, but 82% of the
variance is specific, so momentum explains less than a fifth. Equal shares for the stocks say
nothing about the factors. One: hold many more stocks. Their residuals partly cancel, while their
exposures to momentum add up. Accept also the factor-mimicking portfolio, which has the least
specific risk for its exposures, or holding the momentum fund against the market.

**(b) 2 points.** One: apart from its specific risk, it was a bet *against value*. That exposure
went from 0.03 to −0.39, while momentum's fell from 0.33 to 0.08. One for both reasons. The true
loadings move, since a momentum fund replaces its stocks as the winners change. And the stocks were
chosen for extreme *estimates*, which are partly errors that do not recur. The table does not say
how much each reason matters.

**(c) 2 points.** One: the second period holds the crash of 2020, and was wilder for everything. The
market's own volatility rose from 13% to 23%, by a larger factor than any of the three. Students
need not give these figures. One for a test with a control. Swap the periods, and see whether on the
*same* days the positions fitted to them are calmer than those fitted elsewhere. Or fit on alternate
days and measure on the others, which share their storms. Accept also a comparison with long and
short portfolios that were fitted to nothing.

=== END MARK SCHEME ===
"""
