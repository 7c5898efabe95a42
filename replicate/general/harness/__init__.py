"""Configs, the runner, goldens and provenance. Nothing here knows about any game."""
