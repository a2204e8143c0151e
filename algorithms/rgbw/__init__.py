"""Methods for patterns of R, G, B and W."""
