"""The paper's multivariate uniform sampling method, UNIF: the algorithm of its section 3.2."""

import numpy as np

from ..._checks import Array
from . import bridge, chunks, streams, sum_of_uniforms
from .intrinsics import wide_vectors
from .jit import CHUNK, kernel, loop
from .layout import Inputs
from .streams import Key


@kernel
def run(inputs: Inputs, keys: Array, horizon: float, widths: Array, weights: Array) -> Array:
    """Default times, firms x paths, infinite where a firm survives to the horizon.

    ``widths[f]`` ties firm f's uniform to firm f - 1's, for midpoints in equal parts of the
    horizon. `weights` receives the weights; if it is empty, defaults are counted but not timed.
    """
    firms = inputs.firms
    out = np.full((len(firms.sigma), len(keys)), np.inf)
    x = np.empty((len(out), min(CHUNK, len(keys) + 8)))  # -inf once a firm has defaulted
    path, key, start, wait, flag, index = chunks.walk_arrays()
    span, end = chunks.scratch(CHUNK, np.float64), chunks.scratch(CHUNK, np.float64)
    y, c = chunks.scratch(CHUNK, np.float64), chunks.scratch(CHUNK, np.float64)

    for first in range(0, len(keys), CHUNK):
        n = chunks.begin(keys, first, path, key, start)
        for f in range(len(out)):
            chunks.fill(x[f], firms.distance[f], n)
        while n:
            chunks.draw(inputs.wait, inputs.tables, key, streams.salt(streams.WAIT, 0), wait, n)
            chunks.spans(horizon, start, wait, span, n)
            for f in range(len(out)):
                a = x[f]
                variance = firms.sigma[f] ** 2
                chunks.noise(firms.sources[f], firms.loadings[f], key, end, n)
                chunks.diffuse(firms.drift[f], firms.sigma[f], a, span, end, n)
                _look_up(widths[f], horizon, start, span, c, n)
                _chain(key, streams.salt(streams.CROSSING, f), f == 0, c, y, n)
                _accept(a, end, variance, span, y, flag, n)
                for j in range(chunks.select(flag, index, n)):
                    i = index[j]
                    time = horizon
                    if weights.size:
                        share, weight = _place(a[i], end[i], variance * span[i], y[i])
                        time = min(start[i] + share * span[i], horizon)
                        weights[f, path[i]] = weight
                    out[f, path[i]] = time
                    end[i] = -np.inf
                chunks.copy(end, a, n)

            for i in range(n):
                flag[i] = start[i] + wait[i] <= horizon
            for f in range(len(out)):
                chunks.keep((x[f],), flag, (x[f],), n)
            n = chunks.carry_on(flag, path, key, start, wait, n)
            for f in range(len(out)):
                chunks.jumps(inputs, f, key, end, n)
                chunks.add(x[f], end, n)  # a fatal jump is found at the start of the next interval
    return out


@loop
def _look_up(widths: Array, horizon: float, start: Array, span: Array, out: Array, n: int) -> None:
    """The sum-of-uniforms width at each interval's midpoint."""
    scale, last = len(widths) / horizon, len(widths) - 1.0
    for i in range(n):
        out[i] = widths[np.uint32(min((start[i] + span[i] / 2) * scale, last))]


@loop
def _chain(key: Array, salt: Key, first: bool, width: Array, y: Array, n: int) -> None:
    """Replace the previous firm's uniforms `y` by this firm's."""
    wide_vectors()
    if first:
        for i in range(n):
            y[i] = streams.uniform(key[i] + salt)
    else:
        for i in range(n):
            y[i] = max(
                sum_of_uniforms.follow(y[i], streams.uniform(key[i] + salt), width[i]), 1e-30
            )


@loop
def _accept(
    a: Array, b: Array, variance: float, span: Array, y: Array, flag: Array, n: int
) -> None:
    """Flag the living firms whose stretched uniform point falls inside the interval."""
    wide_vectors()
    for i in range(n):
        inside = bridge.likelier_than(-streams.log(y[i]), a[i], b[i], variance * span[i])
        flag[i] = inside & (a[i] > -np.inf)


@loop
def _place(a: float, b: float, variance: float, y: float) -> tuple[float, float]:
    """Where in its interval an accepted point falls, as a share of it, and its weight.

    The weight is the paper's equation 19.
    """
    if a <= 0:  # a jump did it
        return 0.0, 1.0
    if variance < 1e-8 * a * a:  # the density is a spike that uniform points would never find
        return a / (a + abs(b)), 1.0
    share = min(y / bridge.crossing_probability(a, b, variance), 1 - 1e-16)
    return share, bridge.crossing_density(share, a, b, variance)
