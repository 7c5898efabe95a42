"""Formulas, proofs, games, solvers, claims, the gate and reports, for any paper."""
