"""Times psmc beside other solvers on one thread, alternating, and prints the medians as a Markdown table.

usage: PSMC_PEERS=FOLDER python benches/compare.py PSMC [ROUNDS [PROBLEM...]]

FOLDER holds numpy_peer.py, shenfun_peer.py and ngsolve_peer.py. Each takes a problem and a degree, and prints a line
of JSON with `setup_solve_seconds` and `linf_error`. The Python that runs this script must have the peers installed.
"""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

HERE = Path(__file__).parent
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "PYTHONDONTWRITEBYTECODE": "1"}


@dataclass(frozen=True)
class Row:
    problem: str
    degree: int | None
    peers: tuple[str, ...]
    peer_degree: int | None = None


ROWS = [
    Row("poisson2d", 100, ("shenfun", "numpy")),
    Row("poisson3d", 64, ("shenfun", "numpy")),
    Row("poisson4d", 16, ("shenfun", "numpy")),
    Row("poisson2d", 1024, ("shenfun", "numpy")),
    Row("varcoef2d", 64, ("ngsolve",)),
    Row("bratu2d", 32, ("shenfun",)),
    Row("navier", 30, ("ngsolve",)),
    Row("cavity1000", 24, ("ngsolve",), peer_degree=96),
    Row("burgers", None, ("dedalus",)),
    Row("soliton", None, ("dedalus",)),
    Row("heat2d", None, ("dedalus",)),
]


def output(command: list[str]) -> str:
    """A run whose `expect` fails exits with an error, and so ends the comparison."""
    ran = subprocess.run(command, capture_output=True, text=True, env=os.environ | ONE_THREAD, check=False)
    if ran.returncode != 0:
        sys.exit(ran.stderr)
    return ran.stdout


def ours(psmc: str, row: Row) -> tuple[float, float | None]:
    file = HERE / ("steady" if row.degree else "time") / f"{row.problem}.pde"
    degree = ["--degree", str(row.degree)] if row.degree else []
    answer = json.loads(output([psmc, "run", "--json", "--quiet", "--threads", "1", str(file), *degree]))
    return answer["seconds"]["compile"] + answer["seconds"]["solve"], answer.get("errors", {}).get("u", {}).get("max")


def theirs(command: list[str]) -> Any:
    return json.loads(output(command).splitlines()[-1])


def peer_command(row: Row, peer: str) -> list[str]:
    if peer != "dedalus":
        script = Path(os.environ["PSMC_PEERS"]) / f"{peer}_peer.py"
        return [sys.executable, str(script), row.problem, str(row.peer_degree or row.degree)]
    command = [sys.executable, str(HERE / "dedalus_time.py"), row.problem]
    best = theirs(command)
    return [*command, best["stepper"], str(best["steps"])]


def shown(error: float | None) -> str:
    return "" if error is None else f"{error:.0e}"


def compare(psmc: str, row: Row, rounds: int) -> None:
    commands = [peer_command(row, peer) for peer in row.peers]
    runs = [(ours(psmc, row), [theirs(command) for command in commands]) for _ in range(rounds)]
    seconds, error = median(run[0][0] for run in runs), runs[0][0][1]
    for index, peer in enumerate(row.peers):
        first = runs[0][1][index]
        other = median(run[1][index]["setup_solve_seconds"] for run in runs)
        name = f"{peer}, {first['steps']} steps of {first['stepper']}" if "stepper" in first else peer
        cells = [f"{row.problem} {row.degree or ''}".strip(), f"{seconds:.3g}", shown(error), name, f"{other:.3g}"]
        print("|", " | ".join([*cells, shown(first["linf_error"]), f"{other / seconds:.3g}"]), "|", flush=True)


def main() -> None:
    if len(sys.argv) < 2 or "PSMC_PEERS" not in os.environ:
        sys.exit(__doc__)
    print("| problem, degree | psmc, s | error | peer | peer, s | error | times faster |\n" + "| --- " * 7 + "|")
    for row in ROWS:
        if len(sys.argv) < 4 or row.problem in sys.argv[3:]:
            compare(sys.argv[1], row, int(sys.argv[2]) if len(sys.argv) > 2 else 5)


if __name__ == "__main__":
    main()
