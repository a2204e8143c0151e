# The defaults. ./config.yaml, --configfile and --config override them, in that order.
# docs/configuration.md describes every key, and cfabench/config/ checks them.

dataset:            # kodak if it is available, else samples
encoding:           # of a folder of images: srgb, or linear
suite:              # bayer_clean, bayer_noisy or raw
run:                # a name, for results/runs/NAME/
seed: 0

# The leaderboard. The papers' studies keep their own protocols.
algorithms: [all]
patterns: [all]
noise:              # as the study lists them
metrics:            # cpsnr and ssim, in a named run's table
against:
titles:
quoted:
recorded:
reference:
border: 0
sweeps: {}
white_weights:      # the mean of R, G and B
white_sensitivity:  # W's light over G's: 3 for that mean, or what the camera's curves give
read_noise: 2
full_well: 10000

custom_patterns: {}
custom_noise:
external: {}
camera: {}
datasheet: {}
remosaic: {}
train: {}
design: {}
benchmark: {}
sources: {}
device: cpu
time_limit:         # 60 seconds an image, and 300 more for each megapixel
