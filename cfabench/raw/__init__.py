"""Real captures: from a raw file to an sRGB picture, for `cfabench demosaic`."""
