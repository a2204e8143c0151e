title: "Oh 2017: colorization on a random RGBW pattern"
summary: >-
  Three quarters of the pixels are W, and the rest seed a diffusion of colour along W's edges.
  Seven methods on three patterns, at two levels of noise.
citation: oh2017

cells:
  main:
    noise: [20db, 23db]
    guests: true
    methods:
      - {algorithm: [dlmmse, ri], pattern: bayer}
      - {algorithm: sony_remosaic, pattern: sony_rgbw}
      - {algorithm: colorization, pattern: random_rgbw}
      - {algorithm: [akiyama, bm3d_cfa], pattern: bayer}
      - {algorithm: colorization_bm3d, pattern: random_rgbw}
  levin:
    noise: [20db, 23db]
    images: 6
    methods:
      - {algorithm: [levin, colorization], pattern: random_rgbw}

experiments:
  - make: cfabench.studies.oh2017.pictures.patterns
    options: {names: [bayer, sony_rgbw, yamagami, gindele, compton, random_rgbw]}
  - make: cfabench.studies.oh2017.aliasing.zone_plates
    algorithms: [colorization, dlmmse, sony_remosaic]
  - make: cfabench.studies.oh2017.pictures.post_process
    options: {noise: 20db}
    algorithms: [colorization]
  - make: cfabench.studies.oh2017.low_light.one_lux
    algorithms: &seven
      [dlmmse, ri, sony_remosaic, colorization, akiyama, bm3d_cfa, colorization_bm3d]
  - make: cfabench.studies.oh2017.pictures.crops
    options:
      centres: {kodim01: [0.5, 0.5], kodim19: [0.64, 0.72]}  # window bars; the fence
    algorithms: *seven
  - make: cfabench.studies.oh2017.sharpness.slanted_edge
    options:
      light: {bright: 3250e, dim: 10e}  # in the ratio of the paper's 650 and 2 lux
    algorithms: [colorization]
  - make: cfabench.studies.oh2017.ablations.ablations
    algorithms: [colorization]
    options:
      images: 6
      noise: [clean, 23db, 20db]
      white_shares: [0.5, 0.6, 0.7, 0.75, 0.8, 0.9, 0.95]
      taus: [0, 25, 100, 400, 1600]
      repeats: 5
      choices:
        no post-process: {post_process: false}
        eq. 9 as printed: {beta_as_printed: true}
        no edge weights: {sharpness: 0.0}
        eight neighbours: {reach: 1}

views:
  - make: cfabench.studies.oh2017.tables.paper_tables
  - make: cfabench.studies.oh2017.tables.comparison
  - make: cfabench.studies.oh2017.tables.against_levin
    options: {group: levin}
  - make: cfabench.studies.oh2017.claims.from_tables
  - make: cfabench.studies.oh2017.claims.against_levin
    options: {group: levin}
