"""Sweeps over grids of a family's parameters and mu."""
