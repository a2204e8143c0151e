title: An atlas of patterns
summary: >-
  Every known pattern on one simulated camera, from dim to bright light, under a linear method and
  under a neural network.
default: false
configurable: [patterns]
cells:
  main: &camera
    noise: [1lux, 5lux, 30lux, 300lux]  # up to the brightest light in which W does not clip
    crop: [192, 192]
    protocol: {options: {only: [cpsnr]}}
    methods:
      - algorithm: [learned, lmmse]
        pattern: [
          all, rccg, ryyb, nona_bayer, lukac, yamanaka, kaizu, hamilton, wang, luo, honda_rgbw,
          chakrabarti2014, chakrabarti2016,
        ]
  companion:
    <<: *camera
    companion: {kodak: mcmaster, mcmaster: kodak}
views:
  - make: cfabench.papers.atlas.views.atlas
