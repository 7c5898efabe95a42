"""Certified equilibria: where a field vanishes, that no point is missing, and their stability.

`certificate.py` is the entry. Everything here is a fraction, an algebraic number or a ball, and
no small number is ever taken for 0. What cannot be decided is reported as a doubt.
"""
