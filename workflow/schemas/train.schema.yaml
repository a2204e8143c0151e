description: Settings of `snakemake train`. See docs/learned.md.
type: object
additionalProperties: false
properties:
  images:
    description: Give a folder of photographs. By default it is `train` in $CFABENCH_MIRROR.
    type: string
  start:
    description: Give the weights to start from, as learned, learned_large, v1 or a file.
    type: string
  pattern:
    description: Give the one pattern to fine-tune for, by name or as a tile.
    type: string
  seed: {type: integer, minimum: 0, default: 0}
  steps: {type: integer, minimum: 1, default: 56000}
  decay_steps:
    description: Give the number of last steps over which the learning rate falls to nothing.
    type: integer
    minimum: 1
    default: 38000
  learning_rate: {type: number, exclusiveMinimum: 0, default: 0.002}
  batch:
    description: Give the crops in a step, a multiple of 4.
    type: integer
    minimum: 4
    multipleOf: 4
    default: 8
  width: {type: integer, minimum: 4, maximum: 512}
  depths:
    description: Give the number of blocks in the encoder, the middle and the decoder.
    type: array
    minItems: 3
    maxItems: 3
    items: {type: integer, minimum: 0, maximum: 32}
  checkpoint_every: {type: integer, minimum: 1, default: 1000}
