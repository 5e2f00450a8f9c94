"""Slow changes: baselines, drift, and who is to blame. They are worked out on blocks of a few minutes."""
