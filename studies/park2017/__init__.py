"""Park 2017, on the spectral camera in place of its lab."""
