"""Every pattern under `learned`: how much W is best, and in what light."""
