"""Steps that the colour-difference methods share. A difference is G minus another colour."""

import jax

from cfabench.imaging.stencils import EVERYWHERE, At, Field, Tile, between, merge, sites, stencil


def own_minus_other(z: At) -> jax.Array:
    """A sample minus the line's other colour there, by Hamilton and Adams's filter."""
    return 0.5 * z() + 0.25 * (z(-2) + z(2)) - between(z)


def line_differences(mosaic: Field, tile: Tile, axis: int) -> Field:
    """G minus the other colour of each row, or of each column."""
    at_green = stencil(own_minus_other, sites(tile, "G"), mosaic, axis=axis)
    return at_green | stencil(lambda z: -own_minus_other(z), sites(tile, "RB"), mosaic, axis=axis)


def green_from(mosaic: Field, difference: Field) -> Field:
    """G everywhere, from the difference at the R and B sites."""
    return mosaic | stencil(lambda z, d: z() + d(), difference, mosaic, difference)


def to_rgb(
    mosaic: Field, tile: Tile, green: Field, differences: dict[str, Field], shape: tuple[int, ...]
) -> jax.Array:
    """The image, from G - R and G - B at the sites that lack R and B."""

    def colour(letter: str) -> Field:
        missing = [site for site in EVERYWHERE if site not in sites(tile, letter)]
        return mosaic | stencil(lambda g, d: g() - d(), missing, green, differences[letter])

    return merge([colour("R"), green, colour("B")], shape)
