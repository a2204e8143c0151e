"""The costs of networks, by closed forms, and LPIPS, by a plain version in PyTorch."""

import math
import time
from contextlib import nullcontext
from functools import partial

import numpy as np
import pytest

from cfabench import InputError, Mosaic, metrics
from cfabench.engine.jobs import MethodChoice
from cfabench.engine.method_costs import method_costs
from cfabench.methods.reconstruction import checked_planes
from cfabench.methods.runners import Origin, load_runner
from cfabench.metrics import perceptual, perceptual_weights

PIXELS = 32 * 48
# Kernel, channels, stride and padding; or the side of a maximum; or None where features are taken.
LAYERS = {
    "alex": [(11, 8, 4, 2), None, 3, (5, 12, 1, 2), None, 3, *[(3, 16, 1, 1), None] * 3],
    "vgg": [
        layer
        for stage, count in enumerate((2, 2, 3, 3, 3))
        for layer in [*[2][:stage], *[(3, 8, 1, 1)] * count, None]
    ],
}


def costs_of(folder, name, head, body):
    (folder / "algorithms").mkdir(exist_ok=True)
    text = f"from cfabench import algorithm\n{head}\n@algorithm(name='{name}')\ndef f(mosaic):\n"
    (folder / "algorithms" / f"{name}.py").write_text(f"{text}    return {body}\n")
    return measured(name)


def measured(name):
    mosaic = Mosaic.from_samples(np.full((32, 48), 0.5), "bayer")
    run = partial(load_runner(name), mosaic, {}, Origin(mosaic.pattern, "clean", 0, "a"))
    checked_planes(run(), mosaic)
    return method_costs(MethodChoice(name), run, mosaic, {}, nullcontext)


def test_a_jax_network_is_counted_with_every_turn_of_its_loops(here):
    head = """
import jax, numpy as np
FIRST, LOOPED = np.ones((3, 1, 5, 5), np.float32) / 25, np.zeros((7, 3, 3), np.float32)
@jax.jit
def network(samples):
    planes = jax.lax.conv(samples[None, None], FIRST, (1, 1), "SAME")[0].transpose(1, 2, 0)
    return jax.lax.scan(lambda x, matrix: (x @ matrix, None), planes, LOOPED)[0]
"""
    costs = costs_of(here, "in_jax", head, "network(mosaic.samples)")
    assert costs["parameters"] == 75 + 63
    assert costs["gflop"] == pytest.approx(2 * (75 + 63) * PIXELS / 1e9)


def test_the_shipped_network_has_the_parameters_of_its_file():
    from cfabench.algorithms.universal.learned import load_weights

    stored = sum(array.size for array in load_weights().values())
    assert measured("learned")["parameters"] == pytest.approx(stored, rel=0.01)
    assert measured("bilinear")["parameters"] == 0


def test_what_cannot_be_counted_is_a_gap_and_time_is_by_the_cpus_clock(here, monkeypatch):
    monkeypatch.setattr(time, "process_time", iter(range(100)).__next__)
    costs = costs_of(here, "plain", "import numpy as np", "np.stack([mosaic.samples] * 3, -1)")
    assert math.isnan(costs["parameters"]) and math.isnan(costs["gflop"])
    assert costs["cpu_seconds"] == pytest.approx(1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "body"),
    [
        ("module", "NET(torch.tensor(mosaic.samples)[None, None]).bfloat16()"),
        ("inferred", "torch.inference_mode()(NET)(torch.tensor(mosaic.samples)[None])"),
        ("functional", "F.conv2d(torch.tensor(mosaic.samples)[None], *STATE, padding=2)"),
    ],
)
def test_a_pytorch_network_is_counted(here, name, body):
    pytest.importorskip("torch")
    head = "import torch\nF, NET = torch.nn.functional, torch.nn.Conv2d(1, 3, 5, padding=2)\n"
    costs = costs_of(here, name, f"{head}STATE = list(NET.state_dict().values())", body)
    assert costs["parameters"] == 78 and costs["gflop"] == pytest.approx(2 * 75 * PIXELS / 1e9)


def plain_lpips(torch, layers, network, heads, images):
    shift = torch.tensor([-0.030, -0.088, -0.188]).view(3, 1, 1)
    scale = torch.tensor([0.458, 0.448, 0.450]).view(3, 1, 1)
    features = (2 * torch.tensor(np.stack(images)).permute(0, 3, 1, 2) - 1 - shift) / scale
    total = index = taken = 0
    for layer in layers:
        if layer is None:
            first, second = features / (features.norm(dim=1, keepdim=True) + 1e-10)
            head = heads[f"lin{taken}.model.1.weight"]
            total += torch.conv2d((first - second)[None] ** 2, head).mean().item()
            taken += 1
        elif isinstance(layer, int):
            features = torch.max_pool2d(features, layer, 2)
            index += 1
        else:
            weights = (network[f"features.{index}.{part}"] for part in ("weight", "bias"))
            features = torch.conv2d(features, *weights, *layer[2:]).relu()
            index += 2
    return total


@pytest.mark.slow
@pytest.mark.parametrize("backbone", LAYERS)
def test_lpips_is_its_plain_definition_under_random_weights(backbone, photo, tmp_path):
    torch = pytest.importorskip("torch")
    torch.manual_seed(0)
    network, heads, index, channels = {}, {}, 0, 3
    for layer in LAYERS[backbone]:
        if layer is None:
            heads[f"lin{len(heads)}.model.1.weight"] = torch.rand(1, channels, 1, 1)
        elif isinstance(layer, tuple):
            side, outputs = layer[:2]
            kernel = torch.randn(outputs, channels, side, side) / (channels * side**2 / 2) ** 0.5
            network[f"features.{index}.weight"] = kernel
            network[f"features.{index}.bias"] = torch.randn(outputs) / 10
            channels = outputs
        index += 0 if layer is None else 1 if isinstance(layer, int) else 2
    torch.save(network | {"classifier.1.weight": torch.ones(2)}, tmp_path / "network.pth")
    torch.save(heads, tmp_path / "heads.pth")
    weights = perceptual_weights.read_weights(tmp_path / "network.pth", tmp_path / "heads.pth")
    images = photo[:67, :81], photo[2:69, :81]
    planes = (image.transpose(2, 0, 1) for image in images)
    found = perceptual.distance(weights, *planes, perceptual.STAGES[backbone])
    expected = plain_lpips(torch, LAYERS[backbone], network, heads, images)
    assert expected > 0.05 and found == pytest.approx(expected, abs=1e-5)


@pytest.mark.slow
@pytest.mark.long
def test_lpips_is_its_plain_definition_under_vgg16s_own_weights(kodak, monkeypatch):
    torch = pytest.importorskip("torch")
    safetensors = pytest.importorskip("safetensors.torch")
    monkeypatch.delenv("CFABENCH_OFFLINE")  # for the model; its heads are in the mirror
    network, heads = perceptual_weights.weight_files("vgg")
    weights = safetensors.load_file(network), torch.load(heads, "cpu", weights_only=True)
    image = kodak(23)[100:300, 100:350]
    noisy = np.float32(image + np.random.default_rng(0).normal(0, 0.05, image.shape)).clip(0, 1)
    expected = plain_lpips(torch, LAYERS["vgg"], *weights, (image, noisy))
    assert expected > 0.1 and metrics.lpips_vgg(image, noisy) == pytest.approx(expected, abs=1e-5)


def test_lpips_without_its_extra_or_its_weights_says_what_to_do(here, photo, monkeypatch):
    monkeypatch.setattr(perceptual_weights, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"cfabench\[lpips\]"):
        metrics.lpips(photo, photo)
    monkeypatch.setattr(perceptual_weights, "find_spec", lambda name: True)
    with pytest.raises(InputError, match="CFABENCH_OFFLINE forbids"):
        metrics.lpips(photo, photo)
