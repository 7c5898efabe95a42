"""From a claim's config to its verdict: checks, negative controls and amendments."""
