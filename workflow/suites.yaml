# The standard suites. Their settings are frozen: any change to a protocol takes a new version.
# `algorithms` are the methods whose scores are recorded, in results/reference/suites/.
bayer_clean:
  version: 1
  summary: Bayer (GRBG) without noise
  settings:
    dataset: &both [kodak, mcmaster]
    patterns: [bayer]
    noise: [clean]
    border: 10
  algorithms: [bilinear, malvar, hamilton_adams, menon, dlmmse, gbtf, msg, ri, mlri, ari, lmmse,
               variational, demosaicnet, learned, learned_large]
  quoted: bayer_clean.csv
bayer_noisy:
  version: 1
  summary: Bayer (GRBG) under Gaussian noise
  settings:
    dataset: *both
    patterns: [bayer]
    noise: [sigma5, sigma15, sigma25]
    border: 10
  algorithms: [lmmse, variational, bm3d_cfa, akiyama, learned, learned_large]
raw:
  version: 1
  summary: Five patterns on unprocessed photographs, with a phone's noise
  settings:
    dataset: *both
    patterns: [bayer, quad_bayer, nona_bayer, sony_rgbw, mipi_rgbw]
    noise: [iso800, iso3200, iso12800]
    border: 10
    white_sensitivity: 2.05  # the sum of raw R, G and B on grey, at the middle of the gains
    metrics: [cpsnr, psnr_linear]
  algorithms: [interpolate, lmmse, variational, bm3d_cfa, learned, learned_large]
