"""Our scores on the Bayer pattern beside those that others have published."""
