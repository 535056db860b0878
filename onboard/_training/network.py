"""Fits the two networks together, in floating point.

    cell inputs -> hidden -> a bias for each pixel unit and each class
    pixel inputs -> pixel units -> classes

scikit-learn's perceptron has no such side input and no partial labels, so the gradient is written out.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .examples import PIXELS_PER_CELL, Examples
from .recipe import Recipe

Floats = NDArray[np.float32]

STEPS, WARM_UP_STEPS, BATCH = 7000, 50, 256
# Whitening brings out small differences between inputs, as between two scales of texture. This keeps it from
# bringing out their noise.
RIDGE = 0.03


@dataclass(frozen=True, eq=False)
class Layer:
    weights: NDArray[np.floating]
    """(inputs, outputs), applied to the inputs less `centre`."""
    bias: NDArray[np.floating]
    centre: NDArray[np.floating] | float = 0.0


def _whitening(inputs: NDArray[np.int16]) -> tuple[Floats, Floats]:
    sample = inputs.reshape(-1, inputs.shape[-1])[::5].astype(np.float64)
    mean, deviation = sample.mean(axis=0), np.maximum(sample.std(axis=0), 1.0)
    standard = (sample - mean) / deviation
    variances, axes = np.linalg.eigh(standard.T @ standard / len(standard))
    matrix = (axes / np.sqrt(variances + RIDGE)) @ axes.T / deviation[:, None]
    # An input that never varied has no gradient, and would keep what is left of its random first weights.
    matrix[np.ptp(sample, axis=0) == 0] = 0
    return mean.astype(np.float32), matrix.astype(np.float32)


class Network:
    """All parameters are views of one vector, and so are their gradients."""

    def __init__(self, cell_inputs: int, pixel_inputs: int, recipe: Recipe, rng: np.random.Generator) -> None:
        hidden, units = recipe.cell_units, recipe.pixel_units
        shapes = [
            *((cell_inputs, hidden), (hidden,), (hidden, units + 3), (units + 3,)),
            *((pixel_inputs, units), (units, 3)),
        ]
        spans = list(pairwise(np.cumsum([0, *map(np.prod, shapes)])))
        self.vector, self.gradient, self.decays = np.zeros((3, spans[-1][1]), np.float32)
        self.parts, self._slopes, decays = (
            [flat[start:end].reshape(shape) for (start, end), shape in zip(spans, shapes, strict=True)]
            for flat in (self.vector, self.gradient, self.decays)
        )
        for part, decay in zip(self.parts, decays, strict=True):
            if part.ndim == 2:
                part[:], decay[:] = rng.normal(size=part.shape) / np.sqrt(len(part)), recipe.weight_decay

    def forward(self, cells: Floats, pixels: Floats, kept: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the cells' hidden units, and the pixels' units and logits.

        A cell's pixels are adjacent rows. `kept` scales the hidden units, for dropout.
        """
        cell_in, cell_bias, cell_out, context_bias, pixel_in, pixel_out = self.parts
        hidden = np.maximum(cells @ cell_in + cell_bias, 0) * kept
        context = np.repeat(hidden @ cell_out + context_bias, PIXELS_PER_CELL, axis=0)
        units = np.maximum(pixels @ pixel_in + context[:, :-3], 0)
        return hidden, units, units @ pixel_out + context[:, -3:]

    def differentiate(self, cells: Floats, pixels: Floats, allowed: Floats, kept: Floats) -> None:
        """Set `gradient` to that of -ln(the probability of the allowed classes), summed and per cell."""
        hidden, units, logits = self.forward(cells, pixels, kept)
        _, _, cell_out, _, _, pixel_out = self.parts
        across = np.ones((3, 3), np.float32)  # a product is much quicker than a sum along three columns
        odds = np.exp(np.clip(logits, -25, 25))
        right = odds * allowed
        at_logits = (odds / (odds @ across) - right / (right @ across)) / len(cells)
        at_units = (at_logits @ pixel_out.T) * (units > 0)
        per_pixel = np.concatenate([at_units, at_logits], axis=1)
        at_context = np.add.reduce([per_pixel[i::PIXELS_PER_CELL] for i in range(PIXELS_PER_CELL)])
        at_hidden = (at_context @ cell_out.T) * (hidden > 0) * kept
        slopes = (
            *(cells.T @ at_hidden, at_hidden.sum(axis=0), hidden.T @ at_context, at_context.sum(axis=0)),
            *(pixels.T @ at_units, units.T @ at_logits),
        )
        for view, slope in zip(self._slopes, slopes, strict=True):
            view[:] = slope


def _descend(
    network: Network,
    data: tuple[Floats, ...],
    recipe: Recipe,
    rng: np.random.Generator,
    advance: Callable[[float], None],
) -> None:
    """AdamW, on rows of cell inputs, pixel inputs and allowed classes."""
    steps, stock = round(STEPS * recipe.length), 32 * BATCH  # windows on a stock cost less than fresh draws
    kept = (rng.random((stock, recipe.cell_units)) >= recipe.dropout).astype(np.float32)
    kept /= 1 - recipe.dropout
    noise = rng.standard_normal((stock, data[0].shape[1]), np.float32) * np.float32(recipe.input_noise)
    momentum, energy = np.zeros((2, len(network.vector)), np.float32)
    for step in range(steps):
        first, batch = rng.integers(stock - BATCH), rng.integers(len(data[0]), size=BATCH)
        cells, pixels, allowed = (rows.take(batch, axis=0) for rows in data)
        cells += noise[first : first + BATCH]
        pixels = pixels.reshape(BATCH * PIXELS_PER_CELL, -1)
        network.differentiate(cells, pixels, allowed.reshape(-1, 3), kept[first : first + BATCH])
        momentum += 0.1 * (network.gradient - momentum)
        energy += max(0.01, 1 / (step + 1)) * (network.gradient**2 - energy)
        rate = recipe.learning_rate * min((step + 1) / WARM_UP_STEPS, 1) * (1 - step / steps)
        network.vector -= rate * (momentum / (np.sqrt(energy) + 1e-7) + network.decays * network.vector)
        advance(1 / steps)


def fit_network(
    examples: Examples, recipe: Recipe, rng: np.random.Generator, advance: Callable[[float], None]
) -> list[Layer]:
    """Return the four layers, on raw inputs, giving log-odds of cloud and snow against clear."""
    (cell_mean, cell_matrix), (pixel_mean, pixel_matrix) = (
        _whitening(examples.cells),
        _whitening(examples.pixels),
    )
    cells = (examples.cells - cell_mean) @ cell_matrix
    pixels = ((examples.pixels - pixel_mean).reshape(-1, len(pixel_mean)) @ pixel_matrix).reshape(
        len(cells), -1
    )
    allowed = examples.allowed.reshape(len(cells), -1).astype(np.float32)
    network = Network(len(cell_mean), len(pixel_mean), recipe, rng)
    _descend(network, (cells, pixels, allowed), recipe, rng, advance)
    cell_in, cell_bias, cell_out, context_bias, pixel_in, pixel_out = network.parts
    return [
        Layer(cell_matrix @ cell_in, cell_bias, cell_mean),
        Layer(_against_clear(cell_out), _against_clear(context_bias)),
        Layer(pixel_matrix @ pixel_in, np.zeros(recipe.pixel_units), pixel_mean),
        Layer(_against_clear(pixel_out), np.zeros(2)),
    ]


def _against_clear(outputs: Floats) -> Floats:
    return np.concatenate([outputs[..., :-3], outputs[..., -2:] - outputs[..., -3:-2]], axis=-1)
