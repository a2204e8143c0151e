title: "Park 2016: the W-RGB pattern"
summary: >-
  Edge-directed colour differences against Honda's colour separation, on Bayer with one G
  replaced by W.
citation: park2016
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
    protocol: {make: cfabench.studies.park2016.protocols.LeakyWhite, options: {leak: 0.25}}
    methods: &both
      - {algorithm: [honda, park2016], pattern: wrgb}
  halved_resampled:
    noise: [clean]
    protocol:
      make: cfabench.studies.park2016.protocols.HalvedMosaic
      options: {comparison: resampled}
    methods: *both
  halved_downscaled:
    noise: [clean]
    protocol:
      make: cfabench.studies.park2016.protocols.HalvedMosaic
      options: {comparison: downscaled}
    methods: *both
experiments:
  - make: cfabench.studies.park2016.error_maps.error_maps
    algorithms: [honda, park2016]
    options: {images: [kodim01, kodim05, kodim08, kodim23]}
views:
  - make: cfabench.studies.park2016.views.tables
  - make: cfabench.studies.park2016.views.protocols
  - make: cfabench.studies.park2016.views.contribution
  - make: cfabench.studies.park2016.views.readings
  - make: cfabench.studies.park2016.views.claims
