description: Settings of `snakemake benchmark`. See docs/speed.md.
type: object
additionalProperties: false
properties:
  kernels:
    description: Give the names of the kernels to time, or all.
    type: array
    minItems: 1
    items:
      enum: [all, bilinear, malvar, menon, dlmmse, ri, colorization, bm3d, fsim, scielab, ssim]
    default: [all]
  size:
    description: Give the rows and columns of the kernels' image.
    type: array
    minItems: 2
    maxItems: 2
    items: {type: integer, minimum: 64, maximum: 4096}
    default: [512, 768]
  scaled:
    description: Give the algorithms to time against image size. `score` is all the metrics.
    type: array
    minItems: 1
    items: {type: string}
    default: [malvar, ri, lmmse, colorization, bm3d_cfa, learned, score]
  megapixels:
    description: Give the image sizes for that.
    type: array
    minItems: 1
    items: {type: number, minimum: 0.005, maximum: 200}
    default: [0.4, 1.5, 6, 24]
