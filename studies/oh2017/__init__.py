"""Oh, Lee and Kang 2017: colorization on a random RGBW pattern, against Bayer and Sony's."""
