description: Settings of `snakemake train`.
type: object
additionalProperties: false
properties: {}
