"""Remosaicing, scored as in the MIPI 2022 RGBW challenge."""
