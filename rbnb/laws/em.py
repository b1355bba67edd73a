"""Fitting mixtures by expectation-maximisation, with fixed degrees of freedom."""

import numpy as np

from rbnb._shared.inputs import Array, Seed, as_count, as_generator
from rbnb._shared.text import listed
from rbnb.errors import ConvergenceError, InputError, warn
from rbnb.laws import student_t
from rbnb.laws.sample import Sample

TOLERANCE = 1e-8  # gain in log-likelihood per scenario at which a run stops
MAX_ITERATIONS = 2000
MAX_COLLAPSES = 10

Parameters = tuple[Array, Array, Array]  # probabilities, locations, scales


class _Collapse(Exception):
    """A component shrank onto a few scenarios, where the likelihood is unbounded."""


def fit(sample: Sample, dofs: Array, seed: Seed, n_starts: int) -> Parameters:
    """The likeliest parameters found by `n_starts` runs. A run that collapses is replaced."""
    rng, n_starts = as_generator(seed), as_count(n_starts, "n_starts")
    root = _whitening_root(sample, len(dofs))
    # On whitened data one threshold for a collapse serves T-bills and equities alike.
    x = (sample.returns - sample.expected_returns) @ np.linalg.inv(root).T
    runs = []
    for attempt in range(n_starts + MAX_COLLAPSES):
        try:
            start = _first_guess(x, len(dofs), attempt, rng)
            runs.append(_run(x, sample.probabilities, dofs, start))
        except (_Collapse, np.linalg.LinAlgError):
            continue
        if len(runs) == n_starts:
            break
    if not runs:
        raise ConvergenceError(
            f"A mixture component collapsed onto a few scenarios in all {attempt + 1} EM runs. "
            "Use fewer components or more rows, and look for repeated rows such as stale prices."
        )
    _, settled, (probabilities, locations, scales) = max(runs, key=lambda run: round(run[0], 6))
    if not settled:
        warn(f"EM was still improving after {MAX_ITERATIONS} iterations; try fewer components.")
    return probabilities, locations @ root.T + sample.expected_returns, root @ scales @ root.T


def log_joint(
    x: Array, probabilities: Array, locations: Array, scales: Array, dofs: Array
) -> tuple[Array, Array]:
    """log(p_k f_k(x_j)) and squared Mahalanobis distances, each (n_components, n_scenarios)."""
    joint, distances = np.empty((2, len(dofs), len(x)))
    for k, dof in enumerate(dofs):
        root = np.linalg.cholesky(scales[k])
        standard = (x - locations[k]) @ np.linalg.inv(root).T
        distances[k] = np.einsum("ji,ji->j", standard, standard)
        joint[k] = student_t.log_density(distances[k], dof, x.shape[1])
        joint[k] += np.log(probabilities[k]) - np.log(np.diag(root)).sum()
    return joint, distances


def _run(
    x: Array, weights: Array, dofs: Array, responsibilities: Array
) -> tuple[float, bool, Parameters]:
    latent, previous = np.ones_like(responsibilities), -np.inf
    for _ in range(MAX_ITERATIONS):
        fitted = _maximise(x, weights, responsibilities, latent)
        joint, distances = log_joint(x, *fitted, dofs)
        log_densities = np.logaddexp.reduce(joint)
        responsibilities = np.exp(joint - log_densities)
        # (dof + d) / (dof + distance): a Student-t component discounts its outliers.
        latent = (1 + x.shape[1] / dofs[:, None]) / (1 + distances / dofs[:, None])
        likelihood = float(weights @ log_densities)
        if abs(likelihood - previous) < TOLERANCE:
            return likelihood, True, fitted
        previous = likelihood
    return likelihood, False, fitted


def _maximise(x: Array, weights: Array, responsibilities: Array, latent: Array) -> Parameters:
    if (responsibilities @ (weights > 0)).min() < x.shape[1] + 1:
        raise _Collapse
    # Dividing by the latent weights, not the responsibilities, finds the same optimum sooner.
    shares = weights * responsibilities * latent
    shares /= shares.sum(axis=1, keepdims=True)
    locations, scales = shares @ x, []
    for share, location in zip(shares, locations, strict=True):
        centred = (x - location) * np.sqrt(share)[:, None]
        scales.append(centred.T @ centred)
    if np.linalg.cholesky(scales).diagonal(0, 1, 2).min() < 1e-5:
        raise _Collapse
    return responsibilities @ weights, locations, np.array(scales)


def _first_guess(x: Array, n_components: int, attempt: int, rng: np.random.Generator) -> Array:
    """Group by calm and stress, then by stress and calm, then around random scenarios."""
    if attempt < 2:
        ranks = np.argsort(np.argsort(np.einsum("ji,ji->j", x, x))) / len(x)
        groups = (ranks**2 * n_components).astype(int)
        groups = n_components - 1 - groups if attempt else groups
    else:
        centres = x[rng.choice(len(x), n_components, replace=False)]
        groups = np.argmax(x @ centres.T - (centres**2).sum(axis=1) / 2, axis=1)
    return 0.98 * (groups == np.arange(n_components)[:, None]) + 0.02 / n_components


def _whitening_root(sample: Sample, n_components: int) -> Array:
    n, d = np.count_nonzero(sample.probabilities), len(sample.assets)
    if n < n_components * (d + 1):
        raise InputError(
            f"Fitting {n_components} components to {d} assets needs at least "
            f"{n_components * (d + 1)} rows; got {n}."
        )
    sizes = np.where(sample.sizes > 0, sample.sizes, 1)
    values, vectors = np.linalg.eigh(sample.dispersion / np.outer(sizes, sizes))
    if values[0] < 1e-12:
        involved = np.abs(vectors[:, values < 1e-12]).max(axis=1) > 1e-3
        raise InputError(
            f"No density fits these returns, because {listed(sample.assets[involved])} are "
            "constant or repeat one another. Drop a column."
        )
    return np.linalg.cholesky(sample.dispersion)
