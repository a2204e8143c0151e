description: Give patterns by name.
type: object
additionalProperties:
  description: Give a tile such as WR/BG, or a mapping with one of tile, map and random.
  type: [string, object]
  additionalProperties: false
  properties:
    tile: {type: string}
    map: {type: string, description: Give the path of a channel map.}
    letters: {type: string, description: "Give the letters that a map's numbers 0, 1, ... mean."}
    random: {enum: [lattice, scattered]}
    white_share: {type: number}
    layout_seed: {type: integer}
    dual_read: {type: boolean}
    channels:
      type: object
      additionalProperties:
        description: Give the filter's weights for R, G and B.
        type: array
        items: {type: number}
