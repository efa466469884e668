"""The Bayesian kriged Kalman filter of Al-Awadhi and Alhajraf (2012)."""

from core.methods.kalman.method import Kalman as Kalman
