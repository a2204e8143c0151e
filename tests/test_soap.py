import re

import jax
import numpy as np
import optax

from cfabench.fitting.learning import soap

GRADIENTS = np.random.default_rng(0).normal(size=(12, 4, 3)).astype(np.float32)


def directions(optimiser, gradients, state=None):
    state = jax.jit(optimiser.init)({"w": gradients[0]}) if state is None else state
    update = jax.jit(optimiser.update)
    for gradient in gradients:
        direction, state = update({"w": gradient}, state)
    return np.asarray(direction["w"]), state


def test_before_a_refresh_it_is_adam():
    adam = optax.scale_by_adam(soap.MOMENTUM, soap.MEMORY, eps=0)
    expected, found = (directions(each, GRADIENTS)[0] for each in (adam, soap.scale_by_soap()))
    np.testing.assert_allclose(found, expected, rtol=1e-4)


def test_arrays_of_one_shape_do_not_affect_each_other():
    optimiser = soap.scale_by_soap()
    update = jax.jit(optimiser.update)

    def last_direction(names):
        series = [
            {name: {"a": g[::-1], "b": g.T, "w": g}[name] for name in names} for g in GRADIENTS
        ]
        state = optimiser.init(series[0])
        for gradients in series[:-1]:
            state = update(gradients, state)[1]
        return update(series[-1], soap.refreshed(state))[0]["w"]

    np.testing.assert_allclose(last_direction("abw"), last_direction("w"), atol=1e-4)


def test_a_cpu_gets_no_batched_eigendecomposition_which_could_hang():
    state = soap.scale_by_soap().init({"a": GRADIENTS[0], "b": GRADIENTS[1]})
    program = str(soap.refreshed.trace(state).jaxpr)
    assert set(re.findall(r":f32\[([\d,]+)\] \w+:f32\[[\d,]+\] = eigh\[", program)) == {
        "4,4",
        "3,3",
    }


def test_after_a_refresh_it_is_adam_in_the_eigenbasis_of_the_gradients():
    *earlier, last = GRADIENTS.astype(float)
    state = soap.refreshed(directions(soap.scale_by_soap(), GRADIENTS[:-1])[1])
    found = directions(soap.scale_by_soap(), GRADIENTS[-1:], state)[0]

    def average(values, memory):
        return sum((1 - memory) * memory**age * v for age, v in enumerate(reversed(values)))

    left = np.linalg.eigh(average([g @ g.T for g in earlier], soap.MEMORY))[1]
    right = np.linalg.eigh(average([g.T @ g for g in earlier], soap.MEMORY))[1]
    square = left.T**2 @ average([g**2 for g in earlier], soap.MEMORY) @ right**2
    square = soap.MEMORY * square + (1 - soap.MEMORY) * (left.T @ last @ right) ** 2
    mean = left.T @ average([*earlier, last], soap.MOMENTUM) @ right
    unbiased = mean / (1 - soap.MOMENTUM**12) / np.sqrt(square / (1 - soap.MEMORY**12))
    np.testing.assert_allclose(found, left @ unbiased @ right.T, atol=1e-4)
