"""Training, tuning and the pattern search."""
