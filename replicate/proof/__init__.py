"""Exact algebra: identities, and inequalities with certificates, over whole domains.

Start at confined.py, which decides the statements of one check. algebra/ works a formula out as a
rational function, prover/ decides its sign, and audit.py has kernel/ go over each decision.
"""
