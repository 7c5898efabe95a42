"""Games that a user writes in TOML: reading them, and working out their payoffs."""
