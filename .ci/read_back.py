"""Reads each output format with the program that people use for it, and compares it with a closed form.

usage: read_back.py PSMC
"""

import json
import struct
import subprocess
import sys
import tempfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import xarray
from numpy.polynomial import chebyshev, legendre
from numpy.typing import ArrayLike, NDArray
from PIL import Image
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLRectilinearGridReader

Array = NDArray[Any]
Solve = Callable[..., None]


def close(found: ArrayLike, wanted: ArrayLike) -> None:
    np.testing.assert_allclose(np.asarray(found), np.asarray(wanted), rtol=0, atol=1e-8, strict=True)


def mesh(points: int, *intervals: tuple[float, float]) -> tuple[Array, ...]:
    return tuple(np.meshgrid(*(np.linspace(*interval, points) for interval in intervals), indexing="ij"))


def read_vtr(path: Path) -> tuple[list[Array], dict[str, Array]]:
    """The three coordinates, and each array with the first coordinate as its first index."""
    reader: Any = vtkXMLRectilinearGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    grid = reader.GetOutput()
    to_numpy: Any = vtk_to_numpy
    coordinates = [to_numpy(c) for c in (grid.GetXCoordinates(), grid.GetYCoordinates(), grid.GetZCoordinates())]
    shape = [len(points) for points in reversed(coordinates)]
    arrays = map(grid.GetPointData().GetArray, range(grid.GetPointData().GetNumberOfArrays()))
    return coordinates, {a.GetName(): to_numpy(a).reshape(*shape, -1).swapaxes(0, 2).squeeze() for a in arrays}


def steady_vector_and_scalar(solve: Solve, folder: Path) -> None:
    problem = """
        domain y in [1, 3], x in [-0.5, 0]
        field u: vector, p
        laplace(u) = 0
        laplace(p) = 2
        u = [exp(y)*sin(x), x*y] on boundary
        p = y^2 + x on boundary
    """
    solve(problem, "csv", "npz", "nc", "vtr", "png", "svg", "psm")
    y, x = mesh(9, (1, 3), (-0.5, 0))
    u, p = np.stack([np.exp(y) * np.sin(x), x * y], axis=-1), y**2 + x

    assert (folder / "out.csv").read_text().startswith("y,x,u.y,u.x,p\n")
    table = np.loadtxt(folder / "out.csv", delimiter=",", skiprows=1)
    close(table, np.dstack([y, x, u, p]).reshape(-1, 5))

    arrays = np.load(folder / "out.npz")
    close(arrays["y"], y[:, 0])
    close(arrays["x"], x[0])
    close(arrays["u"], u)
    assert np.array_equal(arrays["p"].ravel(), table[:, 4]), "the table keeps every digit"
    close(np.moveaxis(chebyshev.chebval2d(y - 2, 4 * x + 1, arrays["u_chebyshev"]), 0, -1), u)
    close(chebyshev.chebval2d(y - 2, 4 * x + 1, arrays["p_chebyshev"]), p)

    with xarray.open_dataset(folder / "out.nc") as dataset:
        assert dataset["u"].dims == ("y", "x", "component")
        close(dataset["u"], u)
        close(dataset["p"].sel(y=2.0, x=-0.25), 3.75)

    coordinates, grid = read_vtr(folder / "out.vtr")
    close(coordinates[0], y[:, 0])
    close(coordinates[1], x[0])
    close(grid["u"], np.dstack([u, 0 * p]))
    close(grid["p"], p)

    with Image.open(folder / "out.png") as picture:
        assert len(np.unique(np.asarray(picture).reshape(-1, 3), axis=0)) > 200
    texts = {text.text for text in ElementTree.parse(folder / "out.svg").iterfind(".//{*}text")}
    assert {"x", "y", "|u|", "p"} <= texts

    close(read_saved_scalar(folder / "out.psm", "p", y - 2, 4 * x + 1), p)


def read_saved_scalar(path: Path, name: str, first: Array, second: Array) -> Array:
    """Follows docs/saved-format.md alone."""
    content = path.read_bytes()
    magic, version, header_length, data_length = struct.unpack_from("<4sIQQ", content)
    assert (magic, version) == (b"\x89PSM", 1)
    assert zlib.crc32(content[:-4]) == int.from_bytes(content[-4:], "little")
    case = json.loads(content[24 : 24 + header_length])["cases"][0]
    data = np.frombuffer(content, "<f8", data_length // 8, 24 + header_length)
    piece = case["pieces"][0]
    norms = np.outer(*(np.sqrt(np.arange(basis["degree"] + 1) + 0.5) for basis in piece["bases"]))
    coefficients = data[piece["starts"][case["scalars"].index(name)] :][: norms.size].reshape(norms.shape)
    return np.asarray(legendre.legval2d(first, second, coefficients * norms))


def three_dimensions(solve: Solve, folder: Path) -> None:
    problem = """
        domain x in [0, 1], y in [0, 2], z in [-3, 0]
        field u
        laplace(u) = 0
        u = x + 2*y*z on boundary
    """
    solve(problem, "vtr", "nc", options=["--field", "u", "--field", "slope = grad(u)", "--field", "u/2"])
    x, y, z = mesh(9, (0, 1), (0, 2), (-3, 0))
    _, grid = read_vtr(folder / "out.vtr")
    close(grid["u"], x + 2 * y * z)
    close(grid["slope"], np.stack([1 + 0 * x, 2 * z, 2 * y], axis=-1))
    with xarray.open_dataset(folder / "out.nc") as dataset:
        close(dataset["u_2"], x / 2 + y * z)


def complex_and_periodic(solve: Solve, folder: Path) -> None:
    problem = """
        domain x in [0, 2*pi] periodic, y in [0, 0.5]
        field w: complex
        laplace(w) = 0
        w = exp(3i*x - 3*y) on boundary
    """
    solve(problem, "csv", "npz", "nc", "vtr")
    x, y = mesh(9, (0, 2 * np.pi), (0, 0.5))
    w = np.exp(3j * x - 3 * y)
    assert (folder / "out.csv").read_text().startswith("x,y,re(w),im(w)\n")
    arrays = np.load(folder / "out.npz")
    close(arrays["w"], w)
    close(chebyshev.chebval2d(x / np.pi - 1, 4 * y - 1, arrays["w_chebyshev"]), w)
    with xarray.open_dataset(folder / "out.nc") as dataset:
        close(dataset["w_re"] + 1j * dataset["w_im"], w)
    close(read_vtr(folder / "out.vtr")[1]["im(w)"], w.imag)


def in_time(solve: Solve, folder: Path) -> None:
    problem = """
        domain x in [0, 1], y in [0, 2]
        time t in [0, 12]
        field u
        let g = sin(x + 2*y - 3*t)
        u_t - laplace(u) = dt(g) - laplace(g)
        u = g on boundary, t = 0
    """
    solve(problem, "npz", "nc", "pvd", "gif", options=["--frames", "5"])
    x, y, t = mesh(9, (0, 1), (0, 2), (0, 12))
    u = np.sin(x + 2 * y - 3 * t)
    with xarray.open_dataset(folder / "out.nc") as dataset:
        assert dataset["u"].dims == ("x", "y", "t")
        close(dataset["u"], u)

    arrays = np.load(folder / "out.npz")
    ends = arrays["t_slabs"]
    for start, end, block in zip(ends[:-1], ends[1:], arrays["u_chebyshev"], strict=True):
        close(chebyshev.chebval3d(0.5, 0.0, 0.5, block), np.sin(2.75 - 3 * (start + 3 * end) / 4))

    frames = ElementTree.parse(folder / "out.pvd").findall(".//DataSet")
    assert [float(frame.attrib["timestep"]) for frame in frames] == [0, 3, 6, 9, 12]
    for index, frame in enumerate(frames):
        close(read_vtr(folder / frame.attrib["file"])[1]["u"], u[:, :, 2 * index])
    with Image.open(folder / "out.gif") as animation:
        assert getattr(animation, "n_frames", 1) == 5


def modes(solve: Solve, folder: Path) -> None:
    problem = """
        domain x in [0, pi]
        field u
        eigenvalue k
        modes 3 near 0
        -u'' = k*u
        u = 0 on boundary
    """
    solve(problem, "npz", "nc")
    shapes = np.abs(np.sin(np.outer([1, 2, 3], np.linspace(0, np.pi, 9))))
    arrays = np.load(folder / "out.npz")
    close(arrays["k"], [1.0, 4.0, 9.0])
    close(np.abs(arrays["u"]), shapes)
    close(chebyshev.chebval(np.linspace(-1, 1, 9), arrays["u_chebyshev"].T), arrays["u"])
    with xarray.open_dataset(folder / "out.nc") as dataset:
        close(np.abs(dataset["u"].sel(mode=2)), shapes[1])


def sweep(solve: Solve, folder: Path) -> None:
    problem = """
        domain x in [0, 1]
        field u
        param a = 1
        sweep a = 1, 2, 3
        u' = a*u
        u(0) = 1
        report end = u(1)
    """
    solve(problem, "csv", "nc")
    a = np.array([1.0, 2.0, 3.0])
    close(np.loadtxt(folder / "out.csv", delimiter=",", skiprows=1), np.column_stack([a, np.exp(a)]))
    with xarray.open_dataset(folder / "out.nc") as dataset:
        close(dataset["end"].sel(a=2.0), np.exp(2.0))
        close(dataset["u"], np.exp(3 * np.linspace(0, 1, 9)))

    solve(problem, "nc", options=["--field", "a", "--field", "x = a*u"])
    with xarray.open_dataset(folder / "out.nc") as dataset:
        close(dataset["end"].sel(a=2.0), np.exp(2.0))
        close(dataset["a_"], 3.0)
        close(dataset["x_"].sel(x=0.5), 3 * np.exp(1.5))


def run_check(psmc: str, check: Callable[[Solve, Path], None], folder: Path) -> None:
    def solve(problem: str, *extensions: str, options: list[str] | None = None) -> None:
        command = [psmc, "run", "-", "--grid", "9", *(options or [])]
        for extension in extensions:
            command += ["--save" if extension == "psm" else "--output", str(folder / f"out.{extension}")]
        subprocess.run(command, input=problem, text=True, check=True, stdout=subprocess.DEVNULL)

    check(solve, folder)


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for check in (steady_vector_and_scalar, three_dimensions, complex_and_periodic, in_time, modes, sweep):
        with tempfile.TemporaryDirectory() as folder:
            run_check(sys.argv[1], check, Path(folder))
        print(f"ok  {check.__name__}")


if __name__ == "__main__":
    main()
