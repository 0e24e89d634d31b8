"""The problems of `benches/time` in Dedalus, with the longest time step that reaches an error of 1e-8.

usage: dedalus_time.py PROBLEM [STEPPER STEPS]

Without a stepper it searches every one that it knows. It prints one line of JSON.
"""

import json
import logging
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Setup = tuple[Any, Any, Array, Array, float]
TARGET = 1e-8
STEPPERS = ["RK443", "SBDF4", "SBDF3", "RK222"]


def burgers(d3: Any) -> Setup:
    """The exact solution is Cole and Hopf's, by the trapezoidal rule."""
    coordinate = d3.Coordinate("x")
    distributor = d3.Distributor(coordinate, dtype=np.float64)
    basis = d3.ChebyshevT(coordinate, size=64, bounds=(-1, 1), dealias=1.5)
    u, taus = distributor.Field(bases=basis), [distributor.Field(), distributor.Field()]
    slope = d3.Differentiate(u, coordinate) + d3.Lift(taus[0], basis.derivative_basis(1), -1)
    curvature = d3.Differentiate(slope, coordinate) + d3.Lift(taus[1], basis.derivative_basis(1), -1)
    problem = d3.IVP([u, *taus])
    problem.add_equation((d3.TimeDerivative(u) - 0.1 * curvature, -u * d3.Differentiate(u, coordinate)))
    for end in (-1, 1):
        problem.add_equation((d3.Interpolate(u, coordinate, end), 0))
    x = distributor.local_grid(basis)
    shift = np.linspace(-4, 4, 401)
    origin = np.pi * (x[:, None] - shift)
    kernel = np.exp(-np.cos(origin) / (0.2 * np.pi) - shift**2 / 0.2)
    return problem, u, -np.sin(np.pi * x), -(np.sin(origin) * kernel).sum(1) / kernel.sum(1), 0.5


def soliton(d3: Any) -> Setup:
    coordinate = d3.Coordinate("x")
    distributor = d3.Distributor(coordinate, dtype=np.float64)
    basis = d3.RealFourier(coordinate, size=192, bounds=(-20, 20), dealias=1.5)
    u = distributor.Field(bases=basis)
    slope = d3.Differentiate(u, coordinate)
    problem = d3.IVP([u])
    third = d3.Differentiate(d3.Differentiate(slope, coordinate), coordinate)
    problem.add_equation((d3.TimeDerivative(u) + third, -6 * u * slope))
    x = distributor.local_grid(basis)
    return problem, u, 2 / np.cosh(x) ** 2, 2 / np.cosh(x - 4) ** 2, 1.0


def heat2d(d3: Any) -> Setup:
    """Rows that the conditions replace are dropped, which gives a smaller matrix than tau fields do."""
    coordinates = d3.CartesianCoordinates("x", "y")
    distributor = d3.Distributor(coordinates, dtype=np.float64)
    bases = [d3.ChebyshevT(coordinate, size=20, bounds=(0, 1)) for coordinate in coordinates.coords]
    u = distributor.Field(bases=bases)
    problem = d3.IVP([u])
    kept = problem.add_equation((d3.TimeDerivative(u) - d3.lap(u), 0))["valid_modes"]
    kept[-2:, :] = kept[:, -2:] = False
    for end in (0, 1):
        problem.add_equation((d3.Interpolate(u, coordinates["x"], end), 0))
        problem.add_equation((d3.Interpolate(u, coordinates["y"], end), 0))["valid_modes"][-2:, :] = False
    x, y = distributor.local_grids(*bases)
    slow, fast = np.sin(np.pi * x) * np.sin(np.pi * y), np.sin(2 * np.pi * x) * np.sin(3 * np.pi * y)
    return problem, u, slow + fast, slow * np.exp(-0.2 * np.pi**2) + fast * np.exp(-1.3 * np.pi**2), 0.1


PROBLEMS: dict[str, Callable[[Any], Setup]] = {"burgers": burgers, "soliton": soliton, "heat2d": heat2d}


def run(name: str, stepper: str, steps: int) -> dict[str, Any]:
    import dedalus.public as d3

    logging.disable(logging.INFO)
    start = time.perf_counter()
    problem, u, initial, final, duration = PROBLEMS[name](d3)
    solver = problem.build_solver(getattr(d3, stepper))
    u["g"] = initial
    lengths = np.ones(steps)
    if stepper.startswith("SBDF"):
        # A multistep scheme starts at first order, so its first steps must be short.
        lengths = np.minimum(1, 1e-3 * 1.25 ** np.minimum(np.arange(steps), 40))
    for length in lengths * duration / lengths.sum():
        solver.step(length)
    seconds = time.perf_counter() - start
    u.change_scales(1)
    error = float(np.abs(u["g"] - final).max())
    return {"stepper": stepper, "steps": steps, "linf_error": error, "setup_solve_seconds": seconds}


def search(name: str) -> dict[str, Any]:
    best: dict[str, Any] = {"setup_solve_seconds": 60.0}
    for stepper in STEPPERS:
        steps = 64
        while (result := run(name, stepper, steps))["setup_solve_seconds"] < best["setup_solve_seconds"] or steps == 64:
            if result["linf_error"] <= TARGET:
                best = result
                break
            steps = int(steps * (1.15 if result["linf_error"] < 30 * TARGET or steps > 8000 else 2))
    return best


if __name__ == "__main__":
    found = run(sys.argv[1], sys.argv[2], int(sys.argv[3])) if len(sys.argv) > 2 else search(sys.argv[1])
    print(json.dumps(found))
