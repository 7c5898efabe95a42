"""Sweeps over grids of (n, r, d, mu)."""
