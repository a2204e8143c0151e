"""Methods for the Bayer pattern, in all four phases."""
