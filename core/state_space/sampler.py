"""The Gibbs sampler for the parameters of `Dynamics`.

The priors suit residuals of about unit variance: Gamma(0.001, 0.001) for 1/σ²; an inverse Wishart
for Σ with two more degrees of freedom than fields; and for φ and ρ, standard normals held to
stationary values.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from core.data.arrays import Flags, Floats
from core.progress import report
from core.state_space.convergence import effective_size, r_hat
from core.state_space.dynamics import Dynamics, autoregression_by_aic, is_stationary
from core.state_space.evidence import Residuals, lagged
from core.state_space.paths import draw_path

CHAINS = 2
R_HAT_LIMIT = 1.05
ROUND = 100
NOISE_PRIOR = 0.001


@dataclass(frozen=True, kw_only=True)
class Posterior:
    """The posterior means, and the kept draws of the named quantities as (chains, draws, names)."""

    mean: Dynamics
    names: tuple[str, ...]
    draws: Floats
    r_hat: Floats
    effective_size: Floats

    @property
    def converged(self) -> bool:
        return bool(self.r_hat.max() < R_HAT_LIMIT)


def sample(readings: Residuals, *, longest_order: int, most_draws: int, seed: int) -> Posterior:
    """Run the chains a round at a time, until they agree or have ``most_draws`` draws each.

    The chains start on either side of a rough estimate. The first fifth of each is dropped.
    """
    rough = _rough_estimate(readings, longest_order)
    free = rough.autoregression != 0
    free[:, 0] = True
    names = _names(free)
    generators = np.random.default_rng(seed).spawn(CHAINS)
    chains = [
        _chain(readings, rough, free, spread, generator)
        for spread, generator in zip(np.geomspace(0.5, 2, CHAINS), generators, strict=True)
    ]
    history: list[list[Dynamics]] = []
    for count in range(1, most_draws + 1):
        report("Sampling", count / most_draws)
        history.append([next(chain) for chain in chains])
        if count == most_draws or (count > ROUND and count % ROUND == 0):
            kept = history[count // 5 :]
            draws = np.array([[_watched(one, free) for one in row] for row in kept]).swapaxes(0, 1)
            if r_hat(draws).max() < R_HAT_LIMIT:
                break
    return Posterior(
        mean=_average([one for row in kept for one in row]),
        names=names,
        draws=draws.astype(np.float32),
        r_hat=r_hat(draws),
        effective_size=effective_size(draws),
    )


def _rough_estimate(readings: Residuals, longest_order: int) -> Dynamics:
    """From each step's least-squares coefficients, whose AIC also sets each field's order."""
    fields = readings.fields.shape[1]
    products = readings.linked_products + readings.fresh_products + 0.01 * np.eye(fields)
    path = np.linalg.solve(products, (readings.values @ readings.fields)[..., None])[..., 0]
    errors = (readings.values - path @ readings.fields.T) * readings.present
    memory = (errors * lagged(errors)).sum() / ((errors**2).sum() + NOISE_PRIOR)
    memory = float(np.clip(memory, -0.9, 0.95))
    spare = max(readings.present.sum() - fields * readings.present.any(axis=2).sum(), 1)
    path[~readings.present.any(axis=2)] = np.nan
    fits = [autoregression_by_aic(path[..., field], longest_order) for field in range(fields)]
    autoregression = np.zeros((fields, max(len(fit[0]) for fit in fits)))
    for row, (coefficients, _) in zip(autoregression, fits, strict=True):
        row[: len(coefficients)] = coefficients
    while not is_stationary(autoregression):
        autoregression *= 0.99 ** np.arange(1, autoregression.shape[1] + 1)
    return Dynamics(
        autoregression=autoregression,
        innovation=np.diag([max(variance, 1e-6) for _, variance in fits]),
        noise=float(((errors**2).sum() + NOISE_PRIOR) / spare * (1 - memory**2)),
        noise_memory=memory,
    )


def _chain(
    readings: Residuals, rough: Dynamics, free: Flags, spread: float, generator: np.random.Generator
) -> Iterator[Dynamics]:
    fields, lags = free.shape
    stretches, length, _ = readings.values.shape
    current = Dynamics(
        autoregression=rough.autoregression,
        innovation=rough.innovation * spread,
        noise=rough.noise / spread,
        noise_memory=rough.noise_memory,
    )
    while True:
        normals = generator.standard_normal((stretches, length, fields))
        path = draw_path(current, readings, normals)
        now = path[:, lags:].reshape(-1, fields)
        past = np.stack([path[:, lags - lag : -lag] for lag in range(1, lags + 1)], axis=-1)
        past = past.reshape(-1, fields, lags)
        autoregression = _draw_autoregression(now, past, free, current, generator)
        shocks = now - np.einsum("tkl,kl->tk", past, autoregression)
        noise, memory = _draw_noise(readings, path, current, generator)
        current = Dynamics(
            autoregression=autoregression,
            innovation=_draw_innovation(shocks, rough.innovation, generator),
            noise=noise,
            noise_memory=memory,
        )
        yield current


def _draw_autoregression(
    now: Floats, past: Floats, free: Flags, current: Dynamics, generator: np.random.Generator
) -> Floats:
    """All fields' coefficients together, since their innovations are correlated."""
    owner, _ = np.nonzero(free)
    design, weights = past[:, free], np.linalg.inv(current.innovation)
    precision = design.T @ design * weights[np.ix_(owner, owner)] + np.eye(len(owner))
    score = (design.T @ now * weights[owner]).sum(axis=1)
    factor = np.linalg.cholesky(precision)
    shifted = score + factor @ generator.standard_normal(len(owner))
    proposal = np.zeros(free.shape)
    proposal[free] = np.linalg.solve(precision, shifted)
    return proposal if is_stationary(proposal) else current.autoregression


def _draw_innovation(shocks: Floats, scale: Floats, generator: np.random.Generator) -> Floats:
    """An inverse Wishart draw, by Bartlett's decomposition."""
    count, fields = shocks.shape
    bartlett = np.tril(generator.standard_normal((fields, fields)), -1)
    bartlett += np.diag(np.sqrt(generator.chisquare(count + fields + 2 - np.arange(fields))))
    root = np.linalg.solve(bartlett, np.linalg.cholesky(scale + shocks.T @ shocks).T)
    return root.T @ root


def _draw_noise(
    readings: Residuals, path: Floats, current: Dynamics, generator: np.random.Generator
) -> tuple[float, float]:
    """σ² from its conditional; ρ from the linked readings, with a Metropolis step for the fresh."""
    errors = readings.values - path @ readings.fields.T
    now, before = errors[readings.linked], errors[:, :-1][readings.linked[:, 1:]]
    fresh = errors[readings.fresh]
    past, cross, alone = before @ before, before @ now, fresh @ fresh

    def fresh_likelihood(memory: float) -> float:
        share = 1 - memory**2
        return (len(fresh) * np.log(share) - share * alone / current.noise) / 2

    memory, precision = current.noise_memory, past / current.noise + 1
    proposal = generator.normal(cross / current.noise / precision, precision**-0.5)
    threshold = fresh_likelihood(memory) - generator.exponential()
    if abs(proposal) < 0.999 and fresh_likelihood(proposal) > threshold:
        memory = proposal
    squares = now @ now - 2 * memory * cross + memory**2 * past + (1 - memory**2) * alone
    shape = NOISE_PRIOR + (len(now) + len(fresh)) / 2
    return float((NOISE_PRIOR + squares / 2) / generator.gamma(shape)), float(memory)


def field_name(index: int) -> str:
    return f"field {index}" if index else "constant field"


def _names(free: Flags) -> tuple[str, ...]:
    return (
        "Noise variance",
        "Noise autocorrelation",
        *(f"Innovation variance, {field_name(field)}" for field in range(len(free))),
        *(f"Lag {lag + 1}, {field_name(field)}" for field, lag in np.argwhere(free)),
    )


def _watched(draw: Dynamics, free: Flags) -> Floats:
    return np.concatenate(
        [[draw.noise, draw.noise_memory], np.diag(draw.innovation), draw.autoregression[free]]
    )


def _average(draws: list[Dynamics]) -> Dynamics:
    autoregression = np.mean([draw.autoregression for draw in draws], axis=0)
    return Dynamics(
        # From order 3, a mean of stationary autoregressions need not be stationary.
        autoregression=autoregression
        if is_stationary(autoregression)
        else draws[-1].autoregression,
        innovation=np.mean([draw.innovation for draw in draws], axis=0),
        noise=float(np.mean([draw.noise for draw in draws])),
        noise_memory=float(np.mean([draw.noise_memory for draw in draws])),
    )
