"""Formulas as rational functions: their arithmetic, calculus and means over groups."""
