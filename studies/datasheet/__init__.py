"""Which pattern to build: each measured on simulated charts, as a lab would."""
