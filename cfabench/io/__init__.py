"""Files, data sets and settings. Nothing here loads JAX."""
