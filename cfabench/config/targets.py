"""The settings of single targets: datasheet, remosaic, train, design and benchmark."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, field_validator

from cfabench.config.parsing import Listed, Model, Names, Text

_PHOTOGRAPHS = "Give a folder of photographs. By default it is `train` in $CFABENCH_MIRROR."

Kernel = Literal[
    "all", "bilinear", "malvar", "menon", "dlmmse", "ri", "colorization", "bm3d", "fsim",
    "scielab", "ssim",
]  # fmt: skip
WholeRun = Literal["all", "quick", "mixed", "leaderboard", "samples", "default", "growth"]


class Datasheet(Model):
    colour_error: float = Field(
        default=5,
        ge=0.1,
        le=30,
        description="Give the CIEDE2000 error at which patterns are compared.",
    )
    chroma_weight: float = Field(
        default=0.25,
        ge=0,
        le=10,
        description="Give what chroma's variance counts for beside luma's.",
    )
    crosstalk: Listed[Annotated[float, Field(ge=0, le=0.6)]] = Field(
        default=[0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4],
        min_length=2,
        max_length=50,
        description="Give the shares of crosstalk to try.",
    )
    pixel_pitch: Listed[Annotated[float, Field(ge=0.3, le=100)]] = Field(
        default=[0.5, 0.6, 0.7, 0.8, 1, 1.2, 1.4, 2, 3, 4],
        min_length=2,
        max_length=50,
        description="Give the pitches to try, in micrometres.",
    )


class Remosaic(Model):
    pairs: Text | None = Field(
        default=None,
        min_length=1,
        description="Give the folder that holds the challenge's .bin and .xml files.",
    )
    pattern: Text = Field(
        default="mipi_rgbw", description="Give the inputs' pattern, as a name or a tile."
    )
    demosaicer: Text = Field(default="menon", description="Give the Bayer method of the ISP.")

    @field_validator("pairs")
    @classmethod
    def _check_folder(cls, folder: str) -> str:
        if not Path(folder).expanduser().is_dir():
            raise ValueError(f"{folder} is no folder")
        return folder


class Train(Model):
    images: Text | None = Field(default=None, description=_PHOTOGRAPHS)
    start: Text | None = Field(
        default=None,
        description="Give the weights to start from: learned, learned_large, v1 or a file.",
    )
    pattern: Text | None = Field(
        default=None, description="Give the one pattern to fine-tune for, by name or as a tile."
    )
    seed: int = Field(default=0, ge=0)
    steps: int = Field(default=56_000, ge=1)
    decay_steps: int = Field(
        default=38_000,
        ge=1,
        description="Give the last steps, over which the learning rate falls to 0.",
    )
    learning_rate: float = Field(default=0.002, gt=0)
    batch: int = Field(
        default=8, ge=4, multiple_of=4, description="Give the crops in a step, a multiple of 4."
    )
    reuse: int = Field(
        default=1, ge=1, le=8, description="Give the number of steps that train on each batch."
    )
    width: int | None = Field(default=None, ge=4, le=512)
    depths: Listed[Annotated[int, Field(ge=0, le=32)]] | None = Field(
        default=None,
        min_length=3,
        max_length=3,
        description="Give the number of blocks in the encoder, the middle and the decoder.",
    )
    checkpoint_every: int = Field(default=1000, ge=1)


class Design(Model):
    size: Listed[Annotated[int, Field(ge=1, le=8)]] = Field(
        default=[4, 4],
        min_length=2,
        max_length=2,
        description="Give the tile's rows and columns: [4, 4].",
    )
    filters: str = Field(
        default="RGBW",
        pattern="^[RGBWCMYrgbwcmy]{3,}$",
        description="Give three or more of the letters R, G, B, W, C, M and Y, as RGBW.",
    )
    noise: str = "20db"
    evaluations: int = Field(default=8000, ge=10)
    finalists: int = Field(default=8, ge=1)
    seed: int = Field(default=0, ge=0)
    images: Text | None = Field(default=None, description=_PHOTOGRAPHS)
    weights: Text | None = Field(
        default=None, description="Give a weights.npz of `snakemake train`."
    )


class Benchmark(Model):
    kernels: Listed[Kernel] = Field(default=["all"], min_length=1)
    size: Listed[Annotated[int, Field(ge=64, le=4096)]] = Field(
        default=[512, 768],
        min_length=2,
        max_length=2,
        description="Give the image's rows and columns.",
    )
    scaled: Names = Field(
        default=["malvar", "ri", "lmmse", "colorization", "bm3d_cfa", "learned", "score"],
        description="Give the algorithms to time against image size. `score` is all the metrics.",
    )
    megapixels: Listed[Annotated[float, Field(ge=0.005, le=200)]] = Field(
        default=[0.4, 1.5, 6, 24], min_length=1, description="Give the image sizes for `scaled`."
    )
    runs: Listed[WholeRun] = Field(default=["all"])
    release: Text = Field(
        default="30b964f", description="Give the commit to compare with, or a folder that holds it."
    )
    dataset: Text = Field(default="", description="Give the whole runs' data set.")
    config: Listed[Annotated[str, Field(pattern="^[a-z_]+=")]] = Field(
        default=[], description="Give further settings for both sides, each as after --config."
    )
    images: Listed[Annotated[int, Field(ge=1, le=100_000)]] = Field(
        default=[24, 240, 2400],
        min_length=1,
        description="Give the numbers of images for `growth`.",
    )
