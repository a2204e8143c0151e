title: Bayer methods against the literature
summary: >-
  Our figure for each Bayer method beside a published one, scored as its source scored.
  Networks that are not run here are quoted.
terms:
  GRBG, RGGB: Phases of the Bayer pattern, by its top left 2 × 2 pixels.
  border: The pixels on each side that are not scored.
default: false
cells:
  main:
    noise: [clean]
    protocol: &as_published
      make: cfabench.papers.literature.protocol.AsPublished
      options: {border: 10}
    methods:
      - algorithm: [bilinear, malvar, hamilton_adams, menon, dlmmse, gbtf, msg, ri, mlri, ari]
        pattern: bayer
  rggb:
    noise: [clean]
    protocol: *as_published
    methods:
      - {algorithm: [bilinear, malvar, menon, demosaicnet], pattern: RGGB}
  noisy:  # cells that oh2017 has too
    noise: [20db]
    methods:
      - {algorithm: [akiyama, bm3d_cfa], pattern: bayer}
views:
  - make: cfabench.papers.literature.views.comparison
