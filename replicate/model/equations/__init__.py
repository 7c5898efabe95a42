"""Models that are typed as differential equations."""
