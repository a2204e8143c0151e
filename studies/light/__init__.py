"""Quality against light, for every pattern on the spectral camera."""
