title: Which pattern should we build?
summary: Each pattern on one simulated camera, measured on test charts as a lab would.
terms:
  SNR10: The light, in lux, at which an 18% grey has a signal-to-noise ratio of 10. Less is better.
  luma, chroma: Brightness, and the colour that is left beside it.
  weight of chroma: What noise in chroma counts for, beside the same noise in luma.
  binning: Joining like pixels on the sensor, for fewer samples with less noise.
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
    protocol: &protocol
      make: cfabench.papers.datasheet.lab.Chart
      settings: datasheet
      options: {chart: edge}
    illuminants: &lights [D65, 3200K]
    noise: [bright]
    conditions:
      bright: Bright light is that at which white fills Bayer's well in the whole exposure time.
      dim: Dim light is a quarter of Bayer's SNR10 of luma.
    seeds: [0, 1, 2]
    # So that the exposure rule does not decide the ranking. `as_exposed` shows what it costs.
    sensor: {camera: {exposure_rule: unclipped}}
    methods:
      - &all {algorithm: learned, pattern: [bayer, quad_bayer, sony_rgbw, compton, rccb]}
  texture_bright: &texture
    <<: *lab
    protocol: {<<: *protocol, options: {chart: leaves}}
  zone_plate:
    <<: *lab
    protocol: {<<: *protocol, options: {chart: zone_plate}}
    pictures: 1
  texture_dim:
    <<: *texture
    noise: [dim]
    pictures: 1
  colour: &colour
    <<: *lab
    protocol: {<<: *protocol, options: {chart: patches}}
  as_exposed:
    <<: *colour
    sensor: {camera: {}}
    pictures: 1
  lamps:
    <<: *lab
    protocol: {<<: *protocol, options: {chart: lamps}}
  half_edge: &half
    <<: *lab
    protocol: {<<: *protocol, options: {chart: edge, half: true}}
    bins_where_it_can: true
    methods: [*all, {<<: *all, algorithm: fusion, keep: true}]
  half_texture:
    <<: *half
    protocol: {<<: *protocol, options: {chart: leaves, half: true}}
    noise: [dim]
views:
  - make: cfabench.papers.datasheet.views.sensor_alone
    settings: datasheet
    options: {lights: *lights}
    cells: []
    files: [sensitivity, half_resolution, weights, over_bayer, winners, limits, weight, trade, by_*, crosstalk, pixel_pitch, snr, tiles]
  - make: &charts cfabench.papers.datasheet.views.charts
    options: {name: charts}
  - {make: *charts, options: {name: half_charts}, cells: [half_edge, half_texture]}
  - {make: *charts, options: {name: lamps}, cells: [lamps]}
  - make: cfabench.papers.datasheet.views.datasheet
    settings: datasheet
    options: {lights: *lights}
