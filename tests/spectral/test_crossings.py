import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calib.spectral import jonswap, simulate_sea
from calib.spectral.records import zero_crossings


def waves_by_loop(series, crossing):
    series = series if crossing == "up" else -series
    starts = [at for at in range(1, len(series)) if series[at - 1] < 0 < series[at]]
    return sorted((np.ptp(series[a:b]) for a, b in zip(starts, starts[1:], strict=False)), reverse=True)  # noqa: RUF007


@given(st.integers(0, 10_000), st.sampled_from(["up", "down"]))
def test_batched_crossings_match_a_plain_loop(seed, crossing):
    records = simulate_sea(lambda f: jonswap(f, 2, 7), 300, 2, 3, seed)
    found = zero_crossings(records, 2, crossing)
    for row, record in enumerate(records):
        heights = waves_by_loop(record, crossing)
        assert found["n_waves"][row] == len(heights)
        assert (found["hmax"][row], found["h13"][row]) == pytest.approx(
            (heights[0], np.mean(heights[: len(heights) // 3]))
        )


def test_a_sample_of_exactly_zero_is_one_crossing():
    found = zero_crossings(np.tile([0.0, 1, 0, -1], 50)[None], 1)
    assert (found["n_waves"][0], found["hmax"][0], found["thmax"][0]) == (48, 2, 4)


def test_a_train_of_known_waves():
    heights = np.random.default_rng(0).permutation(np.linspace(1, 4, 90))
    periods = 4 + 2 * heights
    counts = np.round(periods * 40).astype(int)
    # Each crest is 0.6 of its wave's height.
    shapes = [np.sin(2 * np.pi * np.arange(count) / count) for count in counts]
    waves = [height * np.where(shape > 0, 0.6, 0.4) * shape for height, shape in zip(heights, shapes, strict=True)]
    found = zero_crossings(np.concatenate([[-0.1], *waves, [0.0, 0.1]])[None], 40)
    ranked = np.sort(heights)
    expected = {
        "n_waves": 90, "hmax": 4, "thmax": 12, "crest": 2.4, "h13": ranked[-30:].mean(), "h110": ranked[-9:].mean(),
        "tz": periods.mean(),
    }  # fmt: skip
    assert {name: values[0] for name, values in found.items()} == pytest.approx(expected, rel=1e-3)
