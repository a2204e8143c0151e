description: Settings of `snakemake design`.
type: object
additionalProperties: false
properties: {}
