"""Song 2016: interpolation for the double-exposed RWB sensor, against four baselines."""
