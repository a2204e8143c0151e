title: Remosaicing to Bayer
summary: >-
  RGBW turned into 10-bit Bayer at three gains, and scored after a fixed ISP as in the MIPI 2022
  challenge. The captures are simulated.
citation: yang2022
terms:
  remosaicing: Turning another pattern's mosaic into a Bayer one, for an ordinary ISP.
  ISP: A camera's image signal processor, which makes a picture of a Bayer mosaic.
  gain: Amplification in dB. At a higher gain, less light fills the range, and noise is stronger.
  KLD: The Kullback-Leibler divergence between two histograms of Bayer values. Lower is better.
default: false
configurable: [algorithms, patterns]
cells:
  main:
    # The phone preset's well and read noise, at gains of 0, 24 and 42 dB.
    noise: [6000e, 378.6e, 47.66e]
    sensor: {read_noise: 1}
    crop: [512, 512]
    protocol:
      make: cfabench.papers.remosaic.simulation.Simulated
      settings: lpips
      options: {demosaicer: &demosaicer menon}
    methods:
      - algorithm: [interpolate, lmmse, variational, colorization_bm3d, learned]
        pattern: mipi_rgbw
experiments:
  - make: cfabench.papers.remosaic.pairs.score_pairs
    settings: remosaic
    cells: [main]
    files: [pairs*]
views:
  - make: cfabench.papers.remosaic.tables.simulated
    options: {full_well: 6000, demosaicer: *demosaicer}
    files: [means, differences]
    cells: [main]
