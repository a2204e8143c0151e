"""Methods for patterns of R, W and B, which have no G."""
