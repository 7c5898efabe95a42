"""Finite populations: update rules, fixation, stationary distributions and histories."""
