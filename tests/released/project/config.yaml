dataset: photos
algorithms: [smooth, malvar, by_command, by_snakefile]
patterns: [bayer, ryyb]
noise: 20db
sweeps:
  smooth: {amount: [0, 0.25], balance: [true]}
custom_patterns:
  ryyb: RY/YB
external:
  by_command:
    command: python grey.py {mosaic} {output}
    format: npy
    patterns: [bayer]
  by_snakefile: {snakefile: algorithms/nested.smk, format: npy, patterns: [bayer], files: [grey.py]}
