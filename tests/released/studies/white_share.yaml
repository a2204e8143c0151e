title: Does more W help?
summary: >-
  The papers give each pattern its own method, so either could be the reason that it wins.
  Here one method, learned, reconstructs them all.
cells:
  main:
    noise: [clean, 23db, 20db, 100e]
    methods:
      - {algorithm: learned, pattern: all}
  light:
    noise: [10e, 30e, 300e, 1000e, 3000e, 10000e]
    crop: [256, 256]
    methods:
      - {algorithm: learned, pattern: [bayer, sony_rgbw, yamagami, compton, random_rgbw]}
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
  - make: cfabench.studies.white_share.answer.answer
  - make: cfabench.studies.white_share.rankings.rankings
  - make: cfabench.studies.white_share.targets.targets
    options:
      # The project's aims on Kodak, in dB: the least to reach, and the goal.
      best_pattern: {20db: [30.0, 31.5], 23db: [31.5, 33.0]}
      bayer: [40.0, 42.7]
      above_papers: [1, 3]
      papers_best: {20db: 28.38, 23db: 29.87}  # Oh 2017, Tables 1 and 2
