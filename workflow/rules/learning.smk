"""Training the learned method, and the search for patterns. Neither is in the default run."""
