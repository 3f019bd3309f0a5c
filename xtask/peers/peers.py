"""The other programs of `cargo xtask bench`, each timed on its fitting call alone.

Usage: peers.py NAME TASK.json ANSWER.json. Each peer is imported only by its own function.
"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Task = dict[str, Any]
Timed = tuple[float, Any]
Reals = NDArray[np.float64]
T = TypeVar("T")


def fastest(call: Callable[[], T], repeats: int = 3) -> tuple[float, T]:
    """The least CPU time of some calls, and the last result."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = call()
        seconds.append(time.process_time() - start)
    return min(seconds), result


def samples(task: Task) -> NDArray[np.complex128]:
    return np.array([complex(*pair) for pair in task["fid"]])


def energy(values: NDArray[Any]) -> float:
    return float(np.vdot(values, values).real)


def prior(task: Task) -> Timed:
    """The bare least-squares pass, without pyAMARES's initialiser and its report."""
    import pyAMARES
    from pyAMARES.kernel.lmfit import fitAMARES_kernel
    from pyAMARES.kernel.objective_func import default_objective

    setup = pyAMARES.initialize_FID(
        samples(task),
        priorknowledgefile=task["sheet"],
        MHz=task["mhz"],
        sw=task["sw_hz"],
        deadtime=task["dead_time_s"],
    )
    seconds, result = fastest(lambda: fitAMARES_kernel(setup, setup.initialParams, default_objective))
    return seconds, energy(result.residual)


def hsvd(task: Task) -> Timed:
    import hlsvdpropy

    fid = samples(task)
    seconds, result = fastest(lambda: hlsvdpropy.hlsvdpro(fid, task["lines"], sparse=True))
    cycles, decays, amplitudes, phases = result[2:6]
    waves = np.exp(np.outer(np.arange(len(fid)), decays + 2j * np.pi * cycles))
    return seconds, energy(fid - waves @ (amplitudes * np.exp(1j * phases)))


def multiplet(task: Task) -> Timed:
    import nmrespy

    def estimate() -> Any:
        estimator = nmrespy.Estimator1D(fid, about)
        estimator.estimate(region=task["region_hz"][::-1], noise_region=task["noise_hz"][::-1], output_mode=None)
        return estimator

    fid, about = samples(task), nmrespy.ExpInfo(1, sw=task["sw_hz"], offset=0.0, sfo=task["mhz"])
    seconds, estimator = fastest(estimate)
    return seconds, estimator.get_params().tolist()


def genetic(task: Task) -> Timed:
    """A generation is evaluated in one call, which is SciPy's fastest way."""
    from scipy.optimize import differential_evolution

    fid, ranges = samples(task), task["ranges"]
    bounds = [pair for line in ranges["lines"] for pair in (ranges["defaults"]["damping_per_s"], line["frequency_hz"])]
    total = energy(fid)

    def rss(genes: Reals) -> Reals:
        poles = np.exp((2j * np.pi * genes[1::2] - genes[::2]).T * task["dwell_s"])
        waves = np.repeat(poles[..., None], len(fid), axis=2)
        waves[..., 0] = 1
        waves = np.cumprod(waves, axis=2)
        sides = (waves @ fid.conj()).conj()[..., None]
        amplitudes = np.linalg.solve(waves.conj() @ waves.mT, sides)
        return np.asarray(total - (sides.conj() * amplitudes).sum(axis=(1, 2)).real)

    def search(seed: int) -> tuple[float, Any]:
        low, high = np.transpose(bounds)
        first = np.random.default_rng(seed).uniform(low, high, size=(100, len(bounds)))
        generations = task["evaluations"] // len(first) - 1
        options = {"init": first, "tol": 0, "polish": False, "vectorized": True, "updating": "deferred"}
        return fastest(lambda: differential_evolution(rss, bounds, maxiter=generations, rng=seed, **options))

    runs = [search(seed) for seed in range(task["seeds"])]
    return float(np.mean([seconds for seconds, _ in runs])), float(np.mean([result.fun for _, result in runs]))


def pattern(task: Task) -> Timed:
    """The starts are the deepest minima of the smoothed second derivative, and a halo."""
    import lmfit
    from scipy.signal import find_peaks, savgol_filter

    x, y = np.array(task["x"]), np.array(task["y"])
    span = x[-1] - x[0]
    minima, shape = find_peaks(-savgol_filter(y, 25, 3, deriv=2), height=0, width=1)
    deepest = np.argsort(-shape["peak_heights"])[: task["peaks"] - 1]
    starts = [[0.7 * (y[minima[k]] - y.min()), x[minima[k]], 1.5 * shape["widths"][k] * (x[1] - x[0])] for k in deepest]
    starts.append([0.2 * np.ptp(y), x.mean(), span / 3])
    parameters = lmfit.Parameters()
    for k, (height, centre, width) in enumerate(starts):
        parameters.add(f"height{k}", height, min=0)
        parameters.add(f"centre{k}", centre, min=x[0], max=x[-1])
        parameters.add(f"width{k}", width, min=span / len(x), max=span)
        parameters.add(f"m{k}", 2, min=0.5, max=50)
    parameters.add("a", max(y[0] - y[-1], 1), min=0)
    parameters.add("b", 4 / span, min=0)
    parameters.add("c", y.min())

    def residual(trial: Any) -> Reals:
        *peaks, a, b, c = trial.valuesdict().values()
        height, centre, width, m = np.reshape(peaks, (-1, 4, 1)).transpose(1, 0, 2)
        lines = height * (1 + 4 * ((x - centre) / width) ** 2 * (2 ** (1 / m) - 1)) ** -m
        return np.asarray(lines.sum(axis=0) + a * np.exp(-b * (x - x[0])) + c - y)

    def attempt(method: str) -> tuple[float, float]:
        seconds, result = fastest(lambda: lmfit.minimize(residual, parameters, method=method), repeats=2)
        return seconds, energy(result.residual)

    return min(attempt("leastsq"), attempt("least_squares"))


def alignment(task: Task) -> Timed:
    import dtw

    def scores(trace: list[float]) -> Reals:
        return np.asarray((np.array(trace) - np.mean(trace)) / np.std(trace))

    def one(sample: Reals) -> tuple[float, list[float]]:
        band = {"window_type": "sakoechiba", "window_args": {"window_size": len(base) // 10}}
        seconds, path = fastest(lambda: dtw.dtw(sample, base, **band), repeats=2)
        return seconds, (np.bincount(path.index1, path.index2) / np.bincount(path.index1)).tolist()

    base = scores(task["base"])
    runs = [one(scores(sample)) for sample in task["samples"]]
    return sum(seconds for seconds, _ in runs), [aligned for _, aligned in runs]


def main() -> None:
    name, question, answer = sys.argv[1:]
    peers = {peer.__name__: peer for peer in (prior, hsvd, multiplet, genetic, pattern, alignment)}
    seconds, result = peers[name](json.loads(Path(question).read_text(encoding="utf-8")))
    Path(answer).write_text(json.dumps({"seconds": seconds, "answer": result}), encoding="utf-8")


if __name__ == "__main__":
    main()
