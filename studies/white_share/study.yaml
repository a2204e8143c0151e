title: How much W, with ideal filters?
summary: >-
  What the answer of the study light depends on: the light that W gathers, the share of W, and
  crosstalk. One method, learned, reconstructs every pattern.
terms:
  W/G: The light that a W pixel gathers from a white scene, over a G pixel's.
  structure: SSIM and FSIM. A claim shows the weaker.
  colour: S-CIELAB ΔE, CIELAB ΔE and the angular error. A claim shows the weakest.
  crosstalk: The share of a pixel's charge that goes to its four neighbours.
cells:
  main:
    noise: [clean, 23db, 20db, 100e]
    methods:
      - {algorithm: learned, pattern: all}
  # W's light over G's. The spectral camera has 1.8 in fluorescent light and 2.1 in daylight.
  sensitivity_1_8: &map
    sensor: {white_sensitivity: 1.8}
    noise: [10e, 30e, 100e, 300e, 1000e, 3000e, 10000e]
    crop: [192, 192]
    protocol:
      options: {only: [cpsnr, psnr_luma, psnr_chroma, ssim, fsim, scielab, delta_e, angular_error]}
    methods:
      - {algorithm: learned, pattern: [bayer, wrgb, sony_rgbw, rwb, random_rgbw]}
  sensitivity_2_1:
    <<: *map
    sensor: {white_sensitivity: 2.1}
  sensitivity_3:
    <<: *map
    sensor: {white_sensitivity: 3}
  other_method:
    <<: *map
    sensor: {white_sensitivity: 2.1}
    noise: [100e, 3000e]
    methods:
      - {algorithm: variational, pattern: [bayer, sony_rgbw, random_rgbw]}
  papers_noise:
    noise: [20db]
    crop: [192, 192]
    methods:
      - {algorithm: [learned, variational, colorization_bm3d], pattern: [sony_rgbw, random_rgbw]}
  # The study light has these cells without crosstalk.
  crosstalk_10: &camera
    sensor: {camera: {crosstalk: 0.1}}
    noise: [3lux, 300lux]
    crop: [192, 192]
    protocol: {options: {only: [cpsnr, psnr_luma, psnr_chroma, ssim, scielab]}}
    methods:
      - {algorithm: learned, pattern: [bayer, sony_rgbw, rwb, random_rgbw]}
  crosstalk_20:
    <<: *camera
    sensor: {camera: {crosstalk: 0.2}}
  border:
    noise: [clean]
    protocol: {options: {border: 10}}
    methods:
      - {algorithm: [learned, msg], pattern: bayer}
  papers_noisy:
    noise: [23db, 20db]
    methods:
      - {algorithm: colorization_bm3d, pattern: random_rgbw}
  papers_clean:
    noise: [clean]
    methods:
      - {algorithm: colorization, pattern: random_rgbw}
      - {algorithm: park2016, pattern: wrgb}
      - {algorithm: [song2016, park2017], pattern: rwb_dual}
views:
  - make: cfabench.papers.white_share.answer.answer
    options: {groups: &sensitivities [sensitivity_1_8, sensitivity_2_1, sensitivity_3]}
  - make: cfabench.papers.white_share.findings.findings
    options: {groups: *sensitivities, dim: 100e}
  - make: cfabench.papers.white_share.crosstalk.crosstalk
    options: {groups: {crosstalk_10: 0.1, crosstalk_20: 0.2}}
    files: [crosstalk, map_by_crosstalk]
    cells: [crosstalk_10, crosstalk_20]
  - make: cfabench.papers.white_share.claims.claims
    options:
      groups: [sensitivity_2_1, sensitivity_1_8, sensitivity_3, other_method, papers_noise]
      dim: 100e
      bright: 3000e  # the brightest level at which no W clips
      papers: 20db
  - make: cfabench.papers.white_share.rankings.rankings
    cells: [main]
  - make: cfabench.papers.white_share.targets.targets
    cells: [main, border, papers_noisy, papers_clean]
