title: Which pattern should we build?
summary: Each pattern on one simulated camera, measured on test charts as a lab would.
terms:
  SNR10: The light, in lux, at which an 18% grey has a luma SNR of 10. Less is better.
  MTF50: The spatial frequency at which half of an edge's contrast is kept. More is sharper.
  ΔE00: CIEDE2000, a colour difference of which about 1 can just be seen.
  noise gain: How much the colour matrix amplifies noise.
  crosstalk: The share of a pixel's charge that goes to its four neighbours.
  dead leaves: A chart of overlapping grey discs, on which lost texture is measured.
  D65, 3200K: Daylight, and a halogen lamp.
default: false
configurable: [algorithms, patterns]
handout: true
cells:
  main: &lab
    chart: [192, 288]
    protocol: {make: cfabench.papers.datasheet.charts.Chart, options: {chart: edge}}
    illuminants: [D65, 3200K]
    noise: [1000lux]
    seeds: [0, 1, 2]
    # So that the exposure rule does not decide the ranking. `as_exposed` shows what it costs.
    sensor: {camera: {exposure_rule: unclipped}}
    methods:
      - {algorithm: learned, pattern: [bayer, sony_rgbw, rccb]}
  texture_bright: &texture
    <<: *lab
    protocol: {make: cfabench.papers.datasheet.charts.Chart, options: {chart: leaves}}
  zone_plate:
    <<: *lab
    protocol: {make: cfabench.papers.datasheet.charts.Chart, options: {chart: zone_plate}}
    pictures: 1
  texture_dim:
    <<: *texture
    noise: [3lux]
    pictures: 1
  colour: &colour
    <<: *lab
    protocol: {make: cfabench.papers.datasheet.charts.Chart, options: {chart: patches}}
  as_exposed:
    <<: *colour
    sensor: {}
    pictures: 1
views:
  - make: cfabench.papers.datasheet.views.datasheet
    settings: datasheet
