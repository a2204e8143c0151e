description: Settings of `snakemake datasheet`. See docs/datasheet.md.
type: object
additionalProperties: false
properties:
  colour_error:
    description: Give the CIEDE2000 error, as a root mean square, at which patterns are compared.
    type: number
    minimum: 0.1
    maximum: 30
    default: 5
  chroma_weight:
    description: Give what chroma's variance counts for beside luma's when the matrix is chosen.
    type: number
    minimum: 0
    maximum: 10
    default: 0.25
  crosstalk:
    description: Give the shares of crosstalk to try.
    type: array
    minItems: 2
    maxItems: 50
    items: {type: number, minimum: 0, maximum: 0.6}
    default: [0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4]
  pixel_pitch:
    description: Give the pitches to try, in micrometres.
    type: array
    minItems: 2
    maxItems: 50
    items: {type: number, minimum: 0.3, maximum: 100}
    default: [0.5, 0.6, 0.7, 0.8, 1, 1.2, 1.4, 2, 3, 4]
