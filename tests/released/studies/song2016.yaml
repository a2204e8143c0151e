title: "Song 2016: interpolation for the double-exposed RWB sensor"
summary: >-
  The paper's method against its four baselines, scored on R, B and both reads of W.
  The baselines are built from short descriptions, so they are approximations.
citation: song2016
cells:
  main:
    noise: [clean]
    protocol: &protocol {make: cfabench.studies.song2016.protocol.FourPlanes}
    guests: true
    methods:
      - {algorithm: [cm1, cm2, cm3, cm4, song2016], pattern: rwb_dual}
  variants:
    noise: [clean]
    protocol: *protocol
    methods:
      - {algorithm: song2016, pattern: rwb_dual, parameters: {update_weight: 0}}
      - {algorithm: song2016, pattern: rwb_dual, parameters: {same_channel: true, average_fits: true}}
      - {algorithm: [cm2, cm4], pattern: rwb_dual, parameters: {decisiveness: 100}}
  rgb:
    noise: [clean]
    methods:
      - {algorithm: [cm1, cm2, cm3, cm4, song2016], pattern: rwb_dual}
experiments:
  - make: cfabench.studies.song2016.sensors.table1
    algorithms: [msg, lmmse, rwb_ccm, cm2]
    camera: true
  - make: cfabench.studies.song2016.crops.figures
    algorithms: &methods [cm1, cm2, cm3, cm4, song2016]
    options: {methods: *methods}
views:
  - make: cfabench.studies.views.per_image
    options:
      name: table2
      title: "Table 2: CPSNR, dB"
      metric: cpsnr
      note: The four-channel form, over R, B, short W and long W. It is not comparable with RGB CPSNR.
  - make: cfabench.studies.views.per_image
    options:
      name: table3
      title: "Table 3: S-CIELAB ΔE"
      metric: scielab
      note: The two-image form, the mean of (R, short W, B) and (R, long W, B), each read as sRGB.
  - make: cfabench.studies.song2016.tables.by_plane
  - make: cfabench.studies.views.means
    options:
      name: rgb
      title: RGB CPSNR with G by colour matrix, dB
      metric: cpsnr
      group: rgb
      note: The usual three-channel form, which the paper does not report.
  - make: cfabench.studies.song2016.claims.claims
