"""Reading TOML within limits, and validating its keys with errors that name the place."""
