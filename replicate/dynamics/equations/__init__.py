"""The dynamics of models that are typed as equations, whose variables need be no shares."""
