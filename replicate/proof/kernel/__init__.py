"""All the code that a counterexample or an enclosure must trust, and nothing else.

evaluation.py says what a formula means at one exact point, and enclosures.py proves cycles and Hopf
points in ball arithmetic. Beyond them, only the parser, FLINT and base/balls.py are trusted.
Nothing here imports from algebra/ or prover/, which it checks. A statement that is proved on a
whole domain also rests on those two: docs/methods.md lists what each grade trusts.
"""
