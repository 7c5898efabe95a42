"""Sweeps over grids of a game's parameters and mu."""
