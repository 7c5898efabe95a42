"""Exact algebra: identities, and inequalities with certificates, over whole domains."""
