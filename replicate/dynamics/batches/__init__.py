"""The fast path: outcomes of many planar models at once. It answers, or else declines."""
