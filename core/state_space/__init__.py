"""The parts of the kriged Kalman filter: fields, dynamics, filter and sampler."""
