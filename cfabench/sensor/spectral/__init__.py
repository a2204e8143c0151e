"""A camera simulated from spectra. Importing the package loads neither JAX nor colour-science."""
