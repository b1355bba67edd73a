# %% text
r"""
# Problem set 7 · Leverage and forecasts

This set follows chapters 12 and 13. You will decide how much to borrow, see through returns that
are reported late, forecast the risk of a whole month, and shrink correlations. Allow three hours.

As in the chapters, $\mu$ holds the premia of $d$ assets, which are their mean returns above bills,
and $\Sigma$ is their covariance matrix. A table `X` has a row of returns for each of $n$ dates,
oldest first, and a column for each asset. Risk is volatility throughout.
"""

# %% given
import itertools

import numpy as np
import pandas as pd

import rbnb
from rbnb.course import style
from rbnb.course.grading import assert_close, random_returns, unaided

# %% text
r"""
## Problem 1: to borrow or not

Chapter 12 chose a portfolio first, and then levered it. When a loan costs a spread, the two
decisions cannot be taken apart. Let $y$ hold the positions, as fractions of your capital. They may
be negative, and need not sum to 1. Spare cash earns the return on bills, and a loan costs the
spread $s \ge 0$ on top of that. You maximise

$$
y^\top \mu - s \, \Big( \sum_i y_i - 1 \Big)^+ - \frac{\gamma}{2} \, y^\top \Sigma \, y ,
$$

where $z^+ = \max(z, 0)$, and $\gamma > 0$ is your aversion to risk. At $\gamma = 1$ this is roughly
your compound return above bills. All the inputs are yearly, and $\Sigma$ can be inverted.

Return the best $y$, correct to four decimals.

*Hint.* The objective has a kink, on which a general optimiser can stall. Solve on paper for an
investor who lends, and for one who borrows. Is there anyone whom neither answer suits?
"""


# %% answer best_positions
def best_positions(mu, covariance, gamma, spread):
    ### BEGIN SOLUTION
    free = np.linalg.solve(gamma * covariance, mu)
    response = np.linalg.solve(gamma * covariance, np.ones(len(mu)))
    # What money costs, above bills: 0 to a lender, and the spread to a borrower.
    price = np.clip((free.sum() - 1) / response.sum(), 0, spread)
    return free - price * response
    ### END SOLUTION


# %% test best_positions_visible 2
# Two uncorrelated assets. The cautious investor lends, and the bold one borrows.
def visible_test():
    mu, covariance = np.array([0.04, 0.02]), np.diag([0.04, 0.01])
    for gamma, right in [(5, [0.2, 0.4]), (1, [0.9, 1.6])]:
        assert_close(unaided(best_positions, mu, covariance, gamma, 0.004), right, atol=1e-4)


visible_test()


# %% test best_positions_hidden 5
# Hidden tests: correlated assets, short positions, and every kind of investor.
### BEGIN HIDDEN TESTS
def hidden_test():
    for d, gamma, s in itertools.product([2, 3, 6], [1, 2, 4, 30], [0, 0.005, 0.03]):
        mu, covariance = np.linspace(0.01, 0.08, d), 252 * np.cov(random_returns(100, d, d).T)
        invested = np.block([[gamma * covariance, np.ones((d, 1))], [np.ones(d), 0]])
        y = np.array(
            [
                np.linalg.solve(gamma * covariance, mu),
                np.linalg.solve(gamma * covariance, mu - s),
                np.linalg.solve(invested, [*mu, 1])[:d],
            ]
        )
        worth = y @ mu - s * (y.sum(axis=1) - 1).clip(0) - gamma / 2 * np.diag(y @ covariance @ y.T)
        assert_close(unaided(best_positions, mu, covariance, gamma, s), y[worth.argmax()], 0, 1e-4)


hidden_test()
### END HIDDEN TESTS

# %% text
r"""
## Problem 2: news that arrives late

In chapter 12, averaged yields made bonds look calmer than they were. Late prices can hide a
correlation too: if property is valued a month after equities have moved, their monthly returns
look unrelated. The sums of $q$ months in a row suffer less from both faults.

Let $x_t$ be row $t$ of `X`, as a column vector, minus the mean of *all* the rows. Estimate the
covariances between the returns of one month and those of $k$ months earlier by the matrix

$$
\Gamma_k = \frac{1}{n} \sum_{t = k + 1}^{n} x_t \, x_{t-k}^\top , \qquad k = 0, 1, 2, \dots
$$

The divisor is $n$ for every $k$. Suppose that these are the true covariances, whatever the month.
Expand the covariance matrix of a sum of $q$ consecutive months in terms of them, and return that
$d \times d$ matrix. You may assume that $1 \le q < n$.

Your formula should give $q \, \Gamma_0$ if different months are uncorrelated. Take care:
$\Gamma_1$ is not symmetric, since equities may lead property without property leading equities.
"""


# %% answer covariance_of_sums
def covariance_of_sums(X, q):
    ### BEGIN SOLUTION
    x = X - X.mean(axis=0)
    total = q * x.T @ x
    for k in range(1, q):
        lagged = x[k:].T @ x[:-k]
        total += (q - k) * (lagged + lagged.T)
    return total / len(x)
    ### END SOLUTION


# %% test covariance_of_sums_visible 2
# The second asset repeats the first, a month late. Single months show no correlation.
def visible_test():
    X = np.array([[0.2, 0], [0, 0.2], [-0.2, 0], [0, -0.2]])
    assert_close(unaided(covariance_of_sums, X, 1), [[0.02, 0], [0, 0.02]])
    assert_close(unaided(covariance_of_sums, X, 2), [[0.04, 0.01], [0.01, 0.04]])


visible_test()


# %% test covariance_of_sums_hidden 5
# Hidden tests: quarters and years, more assets, and means that are not zero.
### BEGIN HIDDEN TESTS
def hidden_test():
    for n, d, q in [(20, 2, 3), (120, 3, 12), (400, 6, 12)]:
        news, late = 4 * random_returns(n + 1, d, n), np.linspace(0, 0.7, d)
        X = 0.005 + (1 - late) * news[1:] + late * news[:-1]
        # Every sum of q months, with the mean in place of the months beyond either end.
        sums = np.array([np.convolve(column - column.mean(), np.ones(q)) for column in X.T])
        assert_close(unaided(covariance_of_sums, X, q), sums @ sums.T / n)


hidden_test()
### END HIDDEN TESTS

# %% text
r"""
## Problem 3: a month ahead

Chapter 13's fund traded every 21 days, but its GARCH model forecast only the next day. In that
model the return of day $t$ is $X_t = \sigma_t \varepsilon_t$. The shocks $\varepsilon_t$ are
independent, with a mean of 0 and a variance of 1, and

$$
\sigma_{t+1}^2 = \omega + a X_t^2 + b \, \sigma_t^2 .
$$

The array `x` holds one asset's returns $X_1, \dots, X_n$, and `first` is the variance $\sigma_1^2$
of the first of them. It is now the evening of day $n$. Return the standard deviation of the sum
$X_{n+1} + \dots + X_{n+h}$, given what you know. Do not convert it to a yearly figure.

Find it exactly, with no simulation. The numbers $\omega$, $a$ and $b$ are not negative, and
$a + b \le 1$. Your function must serve at $a + b = 1$ too, as for a fading average.

*Hint.* Are the future returns correlated? And what do you expect tonight of $X_{n+2}^2$?
"""


# %% answer volatility_ahead
def volatility_ahead(x, first, omega, a, b, h):
    ### BEGIN SOLUTION
    variance, total = first, 0
    for today in x:
        variance = omega + a * today**2 + b * variance
    for _ in range(h):
        total += variance
        variance = omega + (a + b) * variance
    return np.sqrt(total)
    ### END SOLUTION


# %% test volatility_ahead_visible 2
# A fall of 4% lifts the variance from 0.0004 to 0.0007, and a flat day lowers it to 0.00045.
def visible_test():
    for h, variance in [(1, 0.00045), (2, 0.00045 + 0.0004375)]:
        answer = unaided(volatility_ahead, np.array([-0.04, 0]), 0.0004, 0.0001, 0.25, 0.5, h)
        assert_close(answer, np.sqrt(variance))


visible_test()


# %% test volatility_ahead_hidden 5
# Hidden tests: longer histories and horizons, and models with no long-run level.
### BEGIN HIDDEN TESTS
def hidden_test():
    for n, omega, a, b, h in [
        (5, 2e-5, 0.2, 0.6, 3),
        (300, 2e-6, 0.08, 0.9, 12),
        (40, 0, 0.0625, 0.9375, 10),
        (40, 1e-5, 0.25, 0.75, 5),
    ]:
        x = random_returns(n, 1, n)[:, 0]
        variance = b**n * 3e-4 + b ** np.arange(n) @ (omega + a * x[::-1] ** 2)
        # Any law of the shocks gives the same answer, so list every future of shocks of ±1.
        futures = np.array(list(itertools.product([-1, 1], repeat=h)))
        sums = np.zeros(2**h)
        for shocks in futures.T:
            returns = np.sqrt(variance) * shocks
            sums, variance = sums + returns, omega + a * returns**2 + b * variance
        assert_close(unaided(volatility_ahead, x, 3e-4, omega, a, b, h), sums.std())


hidden_test()
### END HIDDEN TESTS

# %% text
r"""
## Problem 4: shrink only the correlations

Chapter 13 advised this for unlike assets, and left the amount of shrinkage to scikit-learn. Here
you do both yourself, without that package.

Subtract from each column of `X` its mean, and divide by its standard deviation, computed with the
divisor $n$. Call the rows of the result $z_t$, as column vectors. The correlation matrix $R$ is
then the mean of the $n$ matrices $z_t z_t^\top$. Ledoit and Wolf replace it by
$(1 - \delta) R + \delta I$, where

$$
\delta = \min\Big( 1, \; \frac{\text{noise}}{\text{distance}} \Big) .
$$

- The *distance* is the sum of the squares of the $d^2$ entries of $R - I$. You may assume that it
  is not zero.
- The *noise* is the sum of the squared standard errors of those $d^2$ entries, the diagonal
  included. Treat each entry as a plain mean of $n$ independent numbers, and compute their variance
  with the divisor $n$.

Return the pair ($\delta$, covariance matrix). That matrix has the shrunk correlations, and the
standard deviations by which you divided.
"""


# %% answer shrunk_correlations
def shrunk_correlations(X):
    ### BEGIN SOLUTION
    n, d = X.shape
    sigma = X.std(axis=0)
    z = (X - X.mean(axis=0)) / sigma
    R = z.T @ z / n
    noise = np.var(z[:, :, None] * z[:, None, :], axis=0).sum() / n
    delta = min(1, noise / np.sum((R - np.eye(d)) ** 2))
    return delta, ((1 - delta) * R + delta * np.eye(d)) * np.outer(sigma, sigma)
    ### END SOLUTION


# %% test shrunk_correlations_visible 2
# Two assets agree on six days of eight, a correlation of 0.5. The noise is 3/16.
def visible_test():
    z = np.array([[1, 1]] * 3 + [[-1, -1]] * 3 + [[1, -1], [-1, 1]])
    delta, covariance = unaided(shrunk_correlations, z * [0.1, 0.2], without=["sklearn"])
    assert_close(delta, 0.375)
    assert_close(covariance, [[0.01, 0.00625], [0.00625, 0.04]])


visible_test()


# %% test shrunk_correlations_hidden 5
# Hidden tests: unlike assets, more assets than days, and correlations that are all noise.
### BEGIN HIDDEN TESTS
def hidden_test():
    from sklearn.covariance import ledoit_wolf

    uncorrelated = np.linalg.qr(np.column_stack([np.ones(30), random_returns(30, 4, 4)]))[0][:, 1:]
    for X in [
        random_returns(63, 5, 1) * np.geomspace(0.05, 2, 5),
        random_returns(15, 20, 2),
        random_returns(500, 3, 3),
        uncorrelated @ (np.eye(4) + 0.02),
    ]:
        sigma = X.std(axis=0)
        correlations, right = ledoit_wolf(X / sigma)
        delta, covariance = unaided(shrunk_correlations, X, without=["sklearn"])
        assert_close(delta, right)
        assert_close(covariance, sigma * correlations * sigma[:, None])


hidden_test()
### END HIDDEN TESTS

# %% essay unequal_pay 6
r"""
## Question 5: how wrong may parity be?

Parity between two assets is the best portfolio if their Sharpe ratios are equal. Suppose that they
are not. Equities have the Sharpe ratio $S_1 > 0$, bonds have $S_2$, and their correlation is
$\rho$, with $-1 < \rho < 1$. Borrowing is free.

**(a)** Show that parity has the Sharpe ratio $(S_1 + S_2) / \sqrt{2 (1 + \rho)}$, whatever the two
volatilities are.

**(b)** Take $\rho = 0$, and let bonds pay half as well as equities. What fraction of the tangency
portfolio's Sharpe ratio does parity reach? Which risk budgets would reach all of it?

**(c)** How large must $S_2 / S_1$ be for parity to have a higher Sharpe ratio than equities alone?
Give the figure at $\rho = -0.3$ and at $\rho = 0.5$. Chapter 12 found $S_1 = 0.43$ and
$S_2 = 0.38$, each give or take 0.1. Taking $S_1$ as known, say at each correlation whether that
settles the matter.

=== BEGIN MARK SCHEME ===

**(a) 2 points.** One: parity between two assets gives both positions the same volatility $v$, so
its premium is $v (S_1 + S_2)$. One: its variance is $2 v^2 (1 + \rho)$, and $v$ cancels.

**(b) 2 points.** One: the tangency weights are proportional to $S_i / \sigma_i$, with the Sharpe
ratio $\sqrt{S_1^2 + S_2^2}$. Parity reaches $1.5 / \sqrt{2.5}$ of that, or 95%. One: its shares of
risk are proportional to $S_i^2$, so the budgets are 80% and 20%. Budgets that are far from the best
cost little.

**(c) 2 points.** One for $S_2 / S_1 > \sqrt{2 (1 + \rho)} - 1$, which is 0.18 at $\rho = -0.3$ and
0.73 at $\rho = 0.5$. One for the comparison: bonds need a Sharpe ratio of 0.08 or of 0.31. The
estimate is three standard errors above the first, but less than one above the second. So it settles
the matter at $\rho = -0.3$, if the future is like the past, and does not at $\rho = 0.5$.

=== END MARK SCHEME ===
"""

# %% text
r"""
## Question 6: marking a forecast

Divide each day's return by the volatility that was forecast for it, and call the result its
*shock*. The cell below does so for chapter 13's market, the average of 20 real stocks, on the 5,785
days from 2000 to 2022. A *breach* is a shock below $-2.326$, which is the 1% quantile of a standard
normal law. The last row comes from a colleague, whose code differs from ours in one place.
"""

# %% given
market = rbnb.data.load_stocks().mean(axis=1)
variances = {
    "Plain window of 756 days": (market**2).rolling(756).mean().shift(1),
    "Half-life of 63 days": (market**2).ewm(halflife=63).mean().shift(1),
    "Half-life of 10 days": (market**2).ewm(halflife=10).mean().shift(1),
    "The colleague's, half-life of 10 days": (market**2).ewm(halflife=10).mean(),
}
shocks = pd.DataFrame({name: market / np.sqrt(v) for name, v in variances.items()})["2000":]
by_year = (shocks**2).groupby(shocks.index.year).mean() ** 0.5
columns = {
    "Root mean square": (shocks**2).mean() ** 0.5,
    "In its lowest year": by_year.min(),
    "In its highest year": by_year.max(),
    "Worst shock": shocks.min(),
    "Breaches per 100 days": 100 * (shocks < -2.326).mean(),
}
style.table(columns, ".2f")

# %% essay shocks 6
r"""
**(a)** A fund sets its leverage each evening to aim at a yearly volatility of 10%. Over the whole
period, the first three forecasts all give shocks with a root mean square near 1. Would they have
served the fund equally well? Give the volatility of its wildest year under the first and the third.

**(b)** With a half-life of 10 days, is the number of breaches too large to be chance? Compute a
standard error, taking the days to be independent. What is at fault, and which method of chapter 13
mends it?

**(c)** Your colleague's forecast is breached about as often as it should be. Find the fault. Then
prove that it could never give a shock larger in size than $1 / \sqrt{1 - \lambda}$, whatever the
market did, and compute that bound. Here $\lambda = 2^{-1/10}$, and you may take the history to be
infinitely long.

=== BEGIN MARK SCHEME ===

**(a) 2 points.** One: no. Years of too much risk and of too little offset each other in the first
column, so a forecast must be judged period by period. One: the fund's daily return is the shock
times its target, so its wildest year has a volatility of about 23% with the plain window, and 12%
with a half-life of 10 days.

**(b) 2 points.** One: the standard error of a rate of 1% is $\sqrt{0.01 \times 0.99 / 5785}$, or
0.13 breaches per 100 days. The rate of 2.14 is nearly nine of them too high. One: the normal law is
most at fault. Normal shocks of this size, 1.05, would give only 1.3 breaches, so the lower tail is
fat. Filtered historical simulation
takes the quantile from the past shocks themselves.

**(c) 2 points.** One: with no `shift(1)`, the forecast for a day includes that day's return, which
nobody knew the evening before. One: that variance is at least $(1 - \lambda) X_t^2$, so
$\lvert X_t \rvert / \sigma_t \le 1 / \sqrt{1 - \lambda} = 3.86$. The look-ahead cuts off the very
tail that was to be tested.

=== END MARK SCHEME ===
"""
