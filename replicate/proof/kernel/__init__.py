"""The code that a counterexample, an enclosure or a count of equilibria must trust.

evaluation.py says what a formula means at one exact point, enclosures.py proves cycles and Hopf
points in ball arithmetic, and equilibria/ certifies equilibria and their stability. Beyond them,
only the parser, the circuits of formula/, FLINT and base/balls.py are trusted.
Nothing here imports from algebra/ or prover/, which it checks. A statement that is proved on a
whole domain also rests on those two: docs/methods.md lists what each grade trusts.
"""
