"""The all-against-all study."""
