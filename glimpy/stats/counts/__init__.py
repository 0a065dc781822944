"""Negative binomial and zero-inflated models, for counts that the Poisson does not describe."""
