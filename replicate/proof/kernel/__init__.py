"""All the code that a proof must trust. It imports nothing from the prover that it checks."""
