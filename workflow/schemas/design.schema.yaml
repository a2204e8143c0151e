description: Settings of `snakemake design`. See docs/design.md.
type: object
additionalProperties: false
properties:
  size:
    description: Give the tile's rows and columns, as [4, 4].
    type: array
    minItems: 2
    maxItems: 2
    items: {type: integer, minimum: 1, maximum: 8}
    default: [4, 4]
  filters:
    description: Give three or more of the letters R, G, B, W, C, M and Y, as RGBW.
    type: string
    pattern: "^[RGBWCMYrgbwcmy]{3,}$"
    default: RGBW
  noise: {type: string, default: 20db}
  evaluations: {type: integer, minimum: 10, default: 8000}
  finalists: {type: integer, minimum: 1, default: 8}
  seed: {type: integer, minimum: 0, default: 0}
  images:
    description: Give a folder of photographs. By default it is `train` in $CFABENCH_MIRROR.
    type: string
  weights:
    description: Give a weights.npz of `snakemake train`. By default the shipped weights are used.
    type: string
