"""Covariance families, variograms, and the likelihoods that fit them."""
