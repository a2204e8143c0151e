title: "Oh 2017: colorization on a random RGBW pattern"
summary: >-
  The paper makes three quarters of the pixels white, and spreads the few colours along the edges
  of the white image. It compares that with Bayer and with Sony's pattern, under noise.
citation: oh2017
proposed: [colorization, colorization_bm3d]
terms:
  seeds: In colorization, the R, G and B pixels from which colour spreads. Elsewhere, draws of noise.
  BM3D: A denoiser that filters groups of similar blocks together.
  MTF: The share of a pattern's contrast that is kept, by its spatial frequency.
  zone plate: Grey rings that grow finer outwards. Any colour in its picture is false.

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
  sony_windows:
    noise: [20db, 23db]
    methods:
      - {algorithm: sony_remosaic, pattern: sony_rgbw, parameters: {window: [5, 9]}}
  normaliser:
    noise: [20db, 23db]
    methods:
      - {algorithm: colorization, pattern: random_rgbw, parameters: {centre_counts: [seeds, everywhere]}}
      - {algorithm: colorization_bm3d, pattern: random_rgbw, parameters: {centre_counts: seeds}}
  levin:
    noise: [20db, 23db]
    seeds: [0, 1]
    images: 6
    methods:
      - {algorithm: [levin, colorization], pattern: random_rgbw}

experiments:
  - make: cfabench.papers.oh2017.sensitivity.filter_wheel
    files: [fig1]
    options: {lux: 1}
    camera: true
  - make: cfabench.papers.oh2017.pictures.seeds_alone
    files: [fig3]
    options: {white_share: 0.94}
  - make: cfabench.papers.oh2017.pictures.patterns
    files: [fig2, fig4]
    options: {names: [bayer, sony_rgbw, yamagami, gindele, compton, random_rgbw]}
  - make: cfabench.papers.oh2017.aliasing.zone_plates
    files: [fig5, aliasing]
  - make: cfabench.papers.oh2017.pictures.post_process
    files: [fig10]
    options: {noise: 20db}
  - make: cfabench.papers.oh2017.aliasing.in_good_light
    files: [fig11*]
    options: {noise: 100lux, lens_blurs: [0, 0.5]}
    camera: true
  - make: cfabench.papers.oh2017.white_balance.white_balance
    files: [white_balance]
  - make: cfabench.papers.oh2017.low_light.one_lux
    files: [fig12, fig13, one_lux*]
  - make: cfabench.papers.oh2017.pictures.crops
    files: [fig14, fig15]
    options:
      centres: {kodim01: [0.5, 0.5], kodim19: [0.64, 0.72]}  # window bars; the fence
  - make: cfabench.papers.oh2017.sharpness.slanted_edge
    files: [fig16, mtf]
    options:
      light: {bright: 3250e, dim: 10e}  # in the ratio of the paper's 650 and 2 lux
  - make: cfabench.papers.oh2017.lines.line_chart
    files: [fig16_lines, lines]
    options: {lux: 650, f_numbers: [2, 4]}
    camera: true
  - make: cfabench.papers.oh2017.ablations.ablations
    files: [ablation*]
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
  - make: cfabench.papers.oh2017.tables.paper_tables
    files: [table*]
    cells: [main]
  - make: cfabench.papers.oh2017.tables.comparison
  - make: cfabench.papers.oh2017.tables.normalisers
    options: {group: normaliser}
  - make: cfabench.papers.oh2017.tables.against_levin
    files: [levin]
    cells: [levin]
    options: {group: levin}
  - make: cfabench.papers.oh2017.sony.stand_ins
  - make: cfabench.papers.oh2017.claims.from_tables
  - make: cfabench.papers.oh2017.aliasing.claims
  - make: cfabench.papers.oh2017.low_light.claims
  - make: cfabench.papers.oh2017.claims.against_levin
    options: {group: levin}
  - make: cfabench.studies.views.contents
    options:
      items:
        - [Table 1, PSNR at 20 dB, regenerated, table1]
        - [Table 2, PSNR at 23 dB, regenerated, table2]
        - [Table 3, FSIM at 20 dB, regenerated, table3]
        - [Table 4, FSIM at 23 dB, regenerated, table4]
        - [Fig. 1, W against RGB at 1 lux, simulated, fig1]
        - [Fig. 2, six patterns, regenerated, fig2]
        - [Fig. 3, colour from a few seeds, regenerated, fig3]
        - [Fig. 4, a scene through the pattern, regenerated, fig4]
        - [Fig. 5, periodic and random sites, regenerated, fig5]
        - [Fig. 6, two windows of 3 × 3, a diagram, ""]
        - [Fig. 7, the differences of eq. 7 and 8, a diagram, ""]
        - [Fig. 8, diffusion at an edge, a diagram, ""]
        - [Fig. 9, the elliptic kernel, a diagram, ""]
        - [Fig. 10, the post-process, regenerated, fig10]
        - [Fig. 11, aliasing at 100 lux, simulated, fig11]
        - [Fig. 12, from a 1 lux frame to colour, simulated, fig12]
        - [Fig. 13, seven methods at 1 lux, simulated, fig13]
        - [Fig. 14, crops at 20 dB, regenerated, fig14]
        - [Fig. 15, crops at 23 dB, regenerated, fig15]
        - [Fig. 16, "MTF in bright and dim light; aliasing by line is in fig16_lines", simulated, fig16]
