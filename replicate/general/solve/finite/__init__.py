"""The stochastic process in a finite population."""
