"""Time the tree iterations beside the published codes. Run it on an idle machine.

    python benchmarks/trees.py [--qokit LIBRARY] [--basso EXECUTABLE] [SECTION ...]

The sections are regular, infinite, compressed, long_schedules, xorsat and deep. LIBRARY is the
shared library of QOKit's ``max_k_xor_sat``, and EXECUTABLE the ``evaluate`` program of Basso et al.
A peer that is not given is skipped, and one that is must agree with tnsim.
"""

import argparse
import ctypes
import math
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from timing import duration, in_new_process, median, once, peak_memory, ratio, show

import tnsim


def schedule(degree: float, p: int, known: int) -> dict[str, np.ndarray]:
    """The shipped angles of depth `known`, stretched to depth `p`."""
    return {
        name: np.interp(np.linspace(0, 1, p), np.linspace(0, 1, known), values)
        for name, values in tnsim.analytic.best_angles(degree, known).items()
    }


def run_tnsim(p: int, gradient: bool) -> tuple[float, float, float]:
    """Seconds, peak bytes and value at degree 3."""
    tnsim.analytic.regular(3, 10).value_and_grad(schedule(3, 10, 10))
    tree, params = tnsim.analytic.regular(3, p, memory_limit=math.inf), schedule(3, p, p)
    call = (lambda: tree.value_and_grad(params)[0]) if gradient else (lambda: tree(params))
    seconds, value = once(call)
    return median(call) if seconds < 2 else seconds, peak_memory(), value


def run_qokit(
    path: Path,
    gamma: list[float],
    beta: list[float],
    gradient: bool,
    degree: int = 3,
    arity: int = 2,
) -> tuple[float, float, float]:
    """The same. QOKit's γ is half of tnsim's, and it returns ⟨ZZ⟩."""
    library, p = ctypes.CDLL(str(path.resolve())), len(gamma)
    array = ctypes.c_double * p
    problem = (array(*(angle / 2 for angle in gamma)), array(*beta), p, degree, arity)
    function = library.qaoa_contract_grad if gradient else library.qaoa_contract
    function.restype = ctypes.c_double
    seconds, zz = once(lambda: function(*problem, *((array(), array(), 0) if gradient else (0, 0))))
    return seconds, peak_memory(), (1 + zz) / 2


def regular(peers: argparse.Namespace) -> None:
    """Degree 3, p=12: time and peak memory of the process"""
    gamma, beta = (schedule(3, 12, 12)[name].tolist() for name in ("gamma", "beta"))
    for gradient, what in ((False, "value"), (True, "value + gradient")):
        seconds, memory, value = in_new_process(run_tnsim, 12, gradient)
        show(f"tnsim, {what}", f"{duration(seconds)}, {memory / 1e6:,.0f} MB")
        if peers.qokit and peers.qokit.exists():
            theirs, memory, check = in_new_process(run_qokit, peers.qokit, gamma, beta, gradient)
            np.testing.assert_allclose(check, value, rtol=0, atol=1e-10)
            figure = f"{duration(theirs)}, {memory / 1e6:,.0f} MB; {ratio(theirs, seconds)}"
            show(f"QOKit, {what}", figure)
        else:
            show(f"QOKit, {what}", "skipped")


def infinite(peers: argparse.Namespace) -> None:
    """Infinite degree"""
    limit, params = tnsim.analytic.infinite_degree(12), schedule(math.inf, 12, 12)
    value, seconds = limit(params), median(lambda: limit(params))
    show("tnsim, p=12, value", duration(seconds))
    show("tnsim, p=12, value + gradient", duration(median(lambda: limit.value_and_grad(params))))
    if peers.basso and peers.basso.exists():
        with tempfile.TemporaryDirectory() as folder:
            output = Path(folder, "result")
            line = [peers.basso.resolve(), output, 2, 12, *params["gamma"], *params["beta"]]
            theirs, _ = once(lambda: subprocess.run(list(map(str, line)), check=True))
            check = float(output.read_text().splitlines()[4])
        np.testing.assert_allclose(check, value, rtol=0, atol=1e-8)  # It prints eight digits.
        show("Basso et al., p=12, value", f"{duration(theirs)}; {ratio(theirs, seconds)}")
    else:
        show("Basso et al., p=12, value", "skipped")

    # Summing all 4^m histories of each step m by two complex matrix products takes 16 4^m flops.
    limit, params = tnsim.analytic.infinite_degree(17), schedule(math.inf, 17, 17)
    seconds, square = median(lambda: limit(params)), np.ones((2048, 2048), dtype=complex)
    rate = 8 * len(square) ** 3 / median(lambda: square @ square)
    by_products = sum(16 * 4**m for m in range(1, 18)) / rate
    show("tnsim, p=17, value", duration(seconds))
    figure = f"{duration(by_products)}; {ratio(by_products, seconds)}"
    show(f"all histories at the full ZGEMM rate, {rate / 1e9:.0f} GFLOP/s (computed)", figure)


def compressed(peers: argparse.Namespace) -> None:
    """Degree 3 with a bond: value; value + gradient; the value with its error"""
    tnsim.analytic.regular(3, 4, bond=8)(schedule(3, 4, 4))
    for p, bond in ((16, 32), (16, 64), (24, 64)):
        tree, params = tnsim.analytic.regular(3, p, bond=bond), schedule(3, p, p)
        calls = (tree, tree.value_and_grad, tree.estimate)
        times = [once(lambda call=call, params=params: call(params))[0] for call in calls]
        show(f"p={p}, bond {bond}", ", ".join(map(duration, times)))


def long_schedules(peers: argparse.Namespace) -> None:
    """Infinite degree with a bond: value; value + gradient; miss, from twice the bond"""
    tnsim.analytic.infinite_degree(4, bond=8).value_and_grad(schedule(math.inf, 4, 4))
    for p, bond in ((40, 64), (80, 100)):
        nu, params = tnsim.analytic.infinite_degree(p, bond=bond), schedule(math.inf, p, p)
        seconds, value = once(lambda nu=nu, params=params: nu(params))
        with_gradient, _ = once(lambda nu=nu, params=params: nu.value_and_grad(params))
        miss = abs(value - tnsim.analytic.infinite_degree(p, bond=2 * bond)(params))
        show(f"p={p}, bond {bond}", f"{duration(seconds)}; {duration(with_gradient)}; {miss:.0e}")


def xorsat(peers: argparse.Namespace) -> None:
    """Max-3-XORSAT at degree 4: a value at p=16"""
    shallow, params = (tnsim.analytic.best_angles(4, p, arity=3) for p in (12, 16))
    tree = tnsim.analytic.regular(4, 16, arity=3, bond=24)
    value, seconds = tree(params), median(lambda: tree(params))
    miss = abs(value - tnsim.analytic.regular(4, 16, arity=3, bond=64)(params))
    show("tnsim at bond 24; its miss, from bond 64", f"{duration(seconds)}; {miss:.0e}")
    if not (peers.qokit and peers.qokit.exists()):
        show("QOKit", "skipped")
        return
    angles = (shallow["gamma"].tolist(), shallow["beta"].tolist())
    theirs, _, check = in_new_process(run_qokit, peers.qokit, *angles, False, 4, 3)
    exact = tnsim.analytic.regular(4, 12, arity=3)(shallow)
    np.testing.assert_allclose(check, exact, rtol=0, atol=1e-9)
    show("QOKit, exact, at p=12", duration(theirs))
    extrapolated = theirs * 4 ** (16 - 12)
    figure = f"{duration(extrapolated)}; {ratio(extrapolated, seconds)}"
    show("QOKit at p=16 (extrapolated, by a factor of 4 a layer)", figure)


def run_limit(p: int) -> tuple[float, float, float]:
    tnsim.analytic.infinite_degree(12)(schedule(math.inf, 12, 12))
    seconds, value = once(lambda: tnsim.analytic.infinite_degree(p)(schedule(math.inf, p, 17)))
    return seconds, peak_memory(), value


def deep(peers: argparse.Namespace) -> None:
    """One value: time, peak memory and result. Degree 3 needs 18 GB."""
    for name, run in (
        ("infinite degree, p=20", (run_limit, 20)),
        ("degree 3, p=15", (run_tnsim, 15, False)),
        ("degree 3, p=16", (run_tnsim, 16, False)),
    ):
        seconds, memory, value = in_new_process(*run)
        show(name, f"{duration(seconds)}, {memory / 1e9:.2f} GB, {value:.8f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--qokit", type=Path)
    parser.add_argument("--basso", type=Path)
    parser.add_argument("sections", nargs="*")
    arguments = parser.parse_args()
    for section in (regular, infinite, compressed, long_schedules, xorsat, deep):
        if section.__name__ in arguments.sections or not arguments.sections:
            print(section.__doc__)
            section(arguments)
