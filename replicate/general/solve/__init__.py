"""Numerics: integrators, equilibria, cycles, Hopf points, Markov chains and sweeps."""
