title: "Park 2017: restoring G on the double-exposed RWB sensor"
summary: >-
  G from the long read of W, or from the short one where that clips. The paper's lab is replaced
  by the spectral camera, so its figures and ours come from different data.
citation: park2017
cells:
  main:
    noise: [300lux]
    # As in the paper, the exposure lasts until the colours are nearly full, and W clips.
    sensor: {camera: {exposure_time: 1}}
    guests: true
    methods:
      - {algorithm: msg, pattern: bayer}
      - {algorithm: [rwb_color_transfer, rwb_ccm], pattern: rwb}
      - {algorithm: park2017, pattern: rwb_dual}
experiments:
  - make: cfabench.studies.park2017.colour_errors.table2
    algorithms: [park2017, rwb_ccm]
    camera: true
  - make: cfabench.studies.park2017.dynamic_range.table3
    algorithms: [msg, park2017, rwb_ccm, rwb_color_transfer]
    camera: true
  - make: cfabench.studies.park2017.exposure.curves
    camera: true
views:
  - make: cfabench.studies.park2017.views.photographs
    options:
      name: photographs
      title: CIELAB ΔE on the data set's photographs
      metric: delta_e
      note: Through spectral recovery, in daylight. The paper has no such table.
