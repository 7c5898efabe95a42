"""The figures of models that are typed as equations."""
