import numpy as np
import pytest

from core.state_space.dynamics import Dynamics


@pytest.fixture(scope="session")
def truth():
    return Dynamics(
        autoregression=np.array([[1.1, -0.3], [0.7, 0.0], [0.5, 0.0]]),
        innovation=np.array([[0.3, 0.05, 0.0], [0.05, 0.2, -0.04], [0.0, -0.04, 0.15]]),
        noise=0.1,
        noise_memory=0.5,
    )


@pytest.fixture(scope="session")
def simulate():
    """Readings (times, stations) with scattered gaps, a closed station and a network outage."""

    def simulated(dynamics, length, stations, seed):
        generator = np.random.default_rng(seed)
        count, lags = dynamics.autoregression.shape
        fields = np.column_stack([np.ones(stations), generator.normal(size=(stations, count - 1))])
        states = generator.multivariate_normal(np.zeros(count), dynamics.innovation, length + 50)
        noise = generator.normal(0, dynamics.noise**0.5, (length + 50, stations))
        for time in range(lags, length + 50):
            states[time] += (dynamics.autoregression.T * states[time - lags : time][::-1]).sum(0)
            noise[time] += dynamics.noise_memory * noise[time - 1]
        values = (states @ fields.T + noise)[50:]
        values[generator.random(values.shape) < 0.08] = np.nan
        values[length // 2 :, 0] = np.nan
        values[10:15] = np.nan
        return values, fields

    return simulated
