"""Building blocks for methods: filters, stencils, BM3D, fusion and the sRGB curve."""
