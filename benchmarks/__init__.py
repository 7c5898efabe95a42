"""Speed and memory, measured side by side with baselines. Run with `make bench`."""
