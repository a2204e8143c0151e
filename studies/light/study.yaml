title: Does W help?
summary: >-
  Patterns with a quarter, a half and three quarters W against Bayer, on a simulated camera with
  measured filters, from dim to bright light. One method reconstructs them all.
terms:
  luma, chroma: Brightness, as the mean of R, G and B; and the colour that is left beside it.
cells:
  main: &camera
    noise: [0.3lux, 1lux, 3lux, 10lux, 30lux, 100lux, 300lux, 1000lux]
    crop: [192, 192]
    protocol: {options: {only: [cpsnr, psnr_luma, psnr_chroma, ssim, scielab]}}
    methods:
      - {algorithm: learned, pattern: [bayer, wrgb, sony_rgbw, rwb, random_rgbw]}
  lamp: &lamp
    <<: *camera
    sensor: {camera: {illuminant: incandescent}}
  # Kodak's colours are mild and McMaster's vivid, so each is run beside the other.
  companion:
    <<: *camera
    companion: &other {kodak: mcmaster, mcmaster: kodak}
  companion_lamp:
    <<: *lamp
    companion: *other
experiments:
  - make: cfabench.papers.light.camera.sensitivity
    camera: true
views:
  - make: cfabench.papers.light.views.against_light
    options:
      dim: 3lux
      bright: 300lux  # the brightest level at which W does not clip
      lamps: {lamp: incandescent, companion_lamp: incandescent}
