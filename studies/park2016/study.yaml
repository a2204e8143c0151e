title: "Park 2016: the W-RGB pattern"
summary: >-
  The paper makes one of Bayer's two green pixels white, and fills in the colours along edges. It
  compares that method with an earlier one, by Honda.
citation: park2016
proposed: [park2016]
terms:
  W as printed: W is used at its own level, as the paper's equations have it. We scale it to G's.
  halved mosaic: The paper's ground truth, in which each 2 × 2 cell of a mosaic gives one pixel.
cells:
  main:
    noise: [clean]
    guests: true
    methods:
      - {algorithm: [honda, honda_edge, park2016], pattern: wrgb}
  contribution:
    noise: [clean]
    methods:
      - algorithm: park2016
        pattern: wrgb
        parameters: {contribution: [0.0, 0.2, 0.4, 0.6, 0.7, 0.8, 1.0]}
  reading:
    noise: [clean]
    methods:
      - algorithm: park2016
        pattern: wrgb
        parameters: {reading: [intended, eq3_signed, eq3_along, eq16, white_sum]}
  leaky_white:
    noise: [clean]
    protocol: {make: cfabench.papers.park2016.protocols.LeakyWhite, options: {leak: 0.25}}
    methods: &both
      - {algorithm: [honda, park2016], pattern: wrgb}
      - {algorithm: park2016, pattern: wrgb, parameters: {reading: white_sum}}
  inner:
    noise: [clean]
    protocol: {options: {border: 10}}
    methods: *both
  noisy:
    noise: [20db, 100e]
    methods: *both
  prototype:
    noise: [300lux]
    crop: [256, 256]
    sensor: {camera: &prototype {pixel_pitch: 1.4}}  # the paper's Table 1
    methods: *both
  halved_resampled:
    noise: [clean]
    protocol:
      make: cfabench.papers.park2016.protocols.HalvedMosaic
      options: {comparison: resampled}
    methods: *both
  halved_downscaled:
    noise: [clean]
    protocol:
      make: cfabench.papers.park2016.protocols.HalvedMosaic
      options: {comparison: downscaled}
    methods: *both
experiments:
  - make: cfabench.papers.park2016.error_maps.error_maps
    files: [fig8]
    options: {images: [kodim01, kodim05, kodim08, kodim23]}
  - make: cfabench.papers.park2016.prototype.prototype
    files: [table1, fig2, fig3, fig6, fig7, fig9]
    options: {lux: 300, camera: *prototype}
    camera: true
views:
  - make: cfabench.papers.park2016.views.tables
    files: [table2, table3, table4]
    cells: [main]
  - make: cfabench.papers.park2016.views.protocols
  - make: cfabench.papers.park2016.views.contribution
    files: [contribution]
    cells: [contribution]
  - make: cfabench.papers.park2016.views.readings
    files: [readings]
    cells: [reading]
  - make: cfabench.papers.park2016.views.claims
  - make: cfabench.studies.views.contents
    options:
      items:
        - [Table 1, the conditions of capture, simulated, table1]
        - [Table 2, CPSNR by image, simulated, table2]
        - [Table 3, FSIM by image, simulated, table3]
        - [Table 4, S-CIELAB by image, simulated, table4]
        - [Fig. 1, two tiles, a diagram, ""]
        - [Fig. 2, the filters' curves, simulated, fig2]
        - [Fig. 3, the tiles' mean curves, simulated, fig3]
        - [Fig. 4, the names of directions, a diagram, ""]
        - [Fig. 5, the method's stages, a diagram, ""]
        - [Fig. 6, the prototype camera, simulated, fig6]
        - [Fig. 7, its raw mosaics, simulated, fig7]
        - [Fig. 8, maps of error, simulated, fig8]
        - [Fig. 9, enlarged crops, simulated, fig9]
