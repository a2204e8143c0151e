title: "Song 2016: interpolation for the double-exposed RWB sensor"
summary: >-
  The paper's sensor has rows of white pixels between rows of red and blue, and reads each white
  one twice. It fills in the missing rows, and compares its method with four baselines.
citation: song2016
proposed: [song2016]
terms:
  baselines: The paper's four conventional methods, which are called cm1, cm2, cm3 and cm4 here.
  our improvements: >-
    To cm2, putting back the samples that it drops, and finding edges in R and B too. To cm3, holding
    W between its neighbours. To cm2 and cm4, two tuned constants.
  MSG: Multiscale gradients, a demosaicer for Bayer.
  the simulated lab: >-
    Test scenes on the camera below, but in the light that each caption names, and exposed until
    white fills the well of R, G or B, however long that takes.
  short W, long W: The two reads of each W pixel in one exposure.
  saturated, unsaturated: RWB exposed for R and B, so that W may clip; or exposed for W.
  HDR fusion: Merging the reads of W into one picture that shows both bright and dark parts.
cells:
  main:
    noise: [clean]
    # The border keeps Kodak's scanner frame, which is no part of a scene, out of the scores.
    protocol: &protocol {make: cfabench.papers.song2016.protocol.FourPlanes, options: {border: 10}}
    guests: true
    methods:
      - {algorithm: [cm1, cm2, cm3, cm4, song2016], pattern: rwb_dual}
  described:
    noise: [clean]
    protocol: *protocol
    methods:
      - {algorithm: cm1, pattern: rwb_dual}
      - algorithm: cm2
        pattern: rwb_dual
        parameters: {put_back: false, curvature_share: 0.0, diagonal_penalty: 1.0}
      - {algorithm: cm3, pattern: rwb_dual, parameters: {clamp: false}}
      - {algorithm: cm4, pattern: rwb_dual, parameters: {curvature_share: 1.0, diagonal_penalty: 1.0}}
      - {algorithm: song2016, pattern: rwb_dual}
  variants:
    noise: [clean]
    protocol: *protocol
    methods:
      - {algorithm: song2016, pattern: rwb_dual, parameters: {update_weight: 0}}
      - {algorithm: song2016, pattern: rwb_dual, parameters: {same_channel: true, average_fits: true}}
      - {algorithm: [cm2, cm4], pattern: rwb_dual, parameters: {decisiveness: 100}}
      - {algorithm: cm2, pattern: rwb_dual, parameters: {put_back: false}}
      - {algorithm: cm2, pattern: rwb_dual, parameters: {curvature_share: 0.0}}
      - {algorithm: cm3, pattern: rwb_dual, parameters: {colour_differences: false}}
  whole_frame:
    noise: [clean]
    protocol: {make: cfabench.papers.song2016.protocol.FourPlanes}
    methods:
      - {algorithm: [cm1, cm2, cm3, cm4, song2016], pattern: rwb_dual}
  rgb:
    noise: [clean]
    protocol: {options: {border: 10}}
    methods:
      - {algorithm: [cm1, cm2, cm3, cm4, song2016], pattern: rwb_dual}
experiments:
  - make: cfabench.papers.song2016.sensors.table1
    files: [table1, fig2, fig3, sensors*]
    camera: true
  - make: cfabench.papers.song2016.crops.figures
    files: [fig7, fig8]
    options: {methods: [cm1, cm2, cm3, cm4, song2016]}
views:
  - make: cfabench.studies.views.per_image
    options:
      name: table2
      title: "Table 2: CPSNR, dB"
      metric: cpsnr
      note: >-
        The four-channel form, over R, B, short W and long W, which is not comparable with RGB
        CPSNR. The baselines have our improvements, and a 10-pixel border is left out.
  - make: cfabench.studies.views.per_image
    options:
      name: table3
      title: "Table 3: S-CIELAB ΔE"
      metric: scielab
      note: >-
        The two-image form: the mean of (R, short W, B) and (R, long W, B), each read as sRGB. The
        baselines have our improvements, and a 10-pixel border is left out.
  - make: cfabench.papers.song2016.tables.as_described
    files: [table*_described]
    cells: [described]
  - make: cfabench.papers.song2016.tables.margins
  - make: cfabench.papers.song2016.tables.by_plane
  - make: cfabench.studies.views.means
    options:
      name: rgb
      title: RGB CPSNR with G by colour matrix, dB
      metric: cpsnr
      group: rgb
      note: The usual three-channel form, which the paper does not report.
  - make: cfabench.papers.song2016.claims.claims
  - make: cfabench.studies.views.contents
    options:
      items:
        - [Table 1, six sensors in a lab, simulated, table1]
        - [Table 2, CPSNR by image, regenerated, table2]
        - [Table 3, S-CIELAB by image, regenerated, table3]
        - [Fig. 1, the steps of processing, a diagram, ""]
        - [Fig. 2, Bayer and RWB in dim light, simulated, fig2]
        - [Fig. 3, the two problems of W, simulated, fig3]
        - [Fig. 4, the double-exposed tile, a diagram, ""]
        - [Fig. 5, five tiles, a diagram, ""]
        - [Fig. 6, six sensors after fusion, simulated, sensors]
        - [Fig. 7, crops with short W, regenerated, fig7]
        - [Fig. 8, crops of long W, regenerated, fig8]
