title: "Park 2017: restoring G on the double-exposed RWB sensor"
summary: >-
  The paper's sensor has white pixels in place of green, and reads each twice. It computes green
  from the long read, or from the short one where that is overexposed. We simulate its lab, so its
  figures and ours come from different data.
citation: park2017
proposed: [park2017]
terms:
  CCM: A colour correction matrix, 3 × 3, from R, W and B to R, G and B.
  the simulated lab: >-
    Test scenes on the camera below, but in the light that each caption names, and exposed until
    white fills the well of R, G or B, however long that takes.
  short W, long W: The two reads of each W pixel in one exposure.
  saturated, unsaturated: RWB exposed for R and B, so that W may clip; or exposed for W.
  HDR fusion: Merging the reads of W into one picture that shows both bright and dark parts.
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
  order:
    noise: [clean, 20db, 100e, 10lux, 300lux]
    crop: [256, 256]
    methods:
      - {algorithm: [song2016, park2017], pattern: rwb_dual}
      - {algorithm: park2017, pattern: rwb_dual, parameters: {merge_first: true}}
experiments:
  - make: cfabench.papers.park2017.colour_errors.table2
    files: [table1, table2, patch_errors, fig04, fig09_11, fig12, fig13]
    camera: true
  - make: cfabench.papers.park2017.dynamic_range.table3
    files: [table3, fig05, fig08*, fig14, fig15]
    camera: true
  - make: cfabench.papers.park2017.exposure.curves
    files: [fig02, fig06, fig07, photon_transfer, exposure_sweep]
    camera: true
  - make: cfabench.papers.park2017.order.green_error
    files: [green_error]
    options: {images: 8, noise: [clean, 100e]}
views:
  - make: cfabench.papers.park2017.views.merge_order
    files: [merge_order, merge_order_leads]
    cells: [order]
    options: {group: order}
  - make: cfabench.papers.park2017.views.photographs
    files: [photographs]
    cells: [main]
    options:
      name: photographs
      title: CIELAB ΔE on the data set's photographs
      metric: delta_e
      note: Through spectral recovery, in daylight. The paper has no such table.
  - make: cfabench.studies.views.contents
    options:
      items:
        - [Table 1, the three lights, simulated, table1]
        - [Table 2, colour error on the chart, simulated, table2]
        - [Table 3, SNR after fusion, simulated, table3]
        - [Fig. 1, four tiles, a diagram, ""]
        - [Fig. 2, signal against exposure time, simulated, fig02]
        - [Fig. 3, the steps of processing, a diagram, ""]
        - [Fig. 4, colours with W in G's place, simulated, fig04]
        - [Fig. 5, false colour where W clips, simulated, fig05]
        - [Fig. 6, SNR against exposure time, simulated, fig06]
        - [Fig. 7, the response of W, simulated, fig07]
        - [Fig. 8, three ways to restore G, simulated, fig08]
        - [Fig. 9, the chart in fluorescent light, simulated, fig09_11]
        - [Fig. 10, the chart in incandescent light, simulated, fig09_11]
        - [Fig. 11, the chart in daylight, simulated, fig09_11]
        - [Fig. 12, the chart in the CbCr plane, simulated, fig12]
        - [Fig. 13, the error of each patch, simulated, fig13]
        - [Fig. 14, the stages of fusion, simulated, fig14]
        - [Fig. 15, four sensors after fusion, simulated, fig15]
