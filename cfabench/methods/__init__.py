"""What a method is, how methods are found, and how one is run."""
