#!/usr/bin/python3
"""Prints a Markdown table of isocert beside other meshers, each tuned to the same tolerance.

Usage: peers.py BENCH_MESH [CGAL_MESHER], the paths of the two programs.
docs/reference/performance.md has the method.
"""
import json
import math
import os
import subprocess
import sys
import time
from dataclasses import dataclass

try:
    import numpy as np
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components
except ImportError:
    print("Skipped: judging the peers' meshes needs python3-numpy and python3-scipy.")
    sys.exit()

try:
    from skimage.measure import marching_cubes
except ImportError:
    marching_cubes = None

MOST_RUNS = int(os.environ.get("ISOCERT_BENCH_RUNS", "5"))
REPEAT_SECONDS = 0.5  # no further run of a tuned mesher starts after this long
MOST_TRIALS = 12
PRECISION = 1.05  # tuning ends once a step that fails is at most this multiple of one that passes
WORST_SAMPLES = 2000  # by the first-order estimate; only these are projected on the surface
NEWTON_STEPS = 8
DIFFERENCE_STEP = 1e-7
COARSE_GRID, FINEST_GRID = 24, 512  # points along a side


@dataclass
class Mesh:
    vertices: np.ndarray
    triangles: np.ndarray
    seconds: float
    oriented: bool = False  # each edge occurs once in each direction

    def components(self):
        starts, ends = self.triangles.ravel(), np.roll(self.triangles, 1, axis=1).ravel()
        edges = coo_matrix((np.ones(len(starts)), (starts, ends)), shape=(len(self.vertices),) * 2)
        return len(np.unique(connected_components(edges, directed=False)[1][starts]))

    def samples(self):
        """The vertices, centroids and midpoints of edges, as rows of x, y and z."""
        starts, ends = self.triangles.ravel(), np.roll(self.triangles, 1, axis=1).ravel()
        once = starts < ends if self.oriented else slice(None)
        midpoints = (self.vertices[starts[once]] + self.vertices[ends[once]]) / 2
        centroids = self.vertices[self.triangles].mean(axis=1)
        return np.concatenate([self.vertices, midpoints, centroids]).T.copy()


class Surface:
    def __init__(self, row):
        self.name, self.half_side, self.tolerance = row["name"], row["half_side"], row["tolerance"]
        self.code = compile(row["expression"].replace("^", "**"), self.name, "eval")

    def value(self, x, y, z):
        return eval(self.code, {"x": x, "y": y, "z": z, "sin": np.sin, "cos": np.cos})

    def grid(self, count):
        axis = np.linspace(-self.half_side, self.half_side, count)
        return axis, self.value(*np.ix_(axis, axis, axis))

    def newton_step(self, points):
        value = self.value(*points)
        shifted = [self.value(*(points + DIFFERENCE_STEP * unit[:, None])) for unit in np.eye(3)]
        gradient = (np.array(shifted) - value) / DIFFERENCE_STEP
        return gradient * (-value / np.maximum((gradient**2).sum(axis=0), sys.float_info.min))

    def sampled_error(self, mesh):
        """The distance from the mesh to the surface. It does not see parts that the mesh lacks."""
        if len(mesh.triangles) == 0:
            return math.inf
        points = mesh.samples()
        estimates = np.linalg.norm(self.newton_step(points), axis=0)
        projected = worst = points[:, np.argsort(estimates)[-WORST_SAMPLES:]]
        for _ in range(NEWTON_STEPS):
            projected = projected + self.newton_step(projected)
        error = np.linalg.norm(projected - worst, axis=0).max()
        return error if np.isfinite(error) else math.inf


# A peer's one setting is a `step`: a length that its edges are proportional to, so that its error
# goes about as the square.


class MarchingCubes:
    name = "scikit-image"

    def steps(self, surface):
        """The step to try first, and the least."""
        return 2 * surface.half_side / (2 * COARSE_GRID), 2 * surface.half_side / FINEST_GRID

    def mesh(self, surface, step):
        start = time.perf_counter()
        axis, values = surface.grid(round(2 * surface.half_side / step) + 1)
        vertices, triangles, _, _ = marching_cubes(values, 0.0)
        seconds = time.perf_counter() - start
        vertices = axis[0] + vertices.astype(float) * (axis[1] - axis[0])
        return Mesh(vertices, triangles, seconds, oriented=True)


class Cgal:
    name = "CGAL"

    def __init__(self, program):
        self.program = program

    def steps(self, surface):
        return math.sqrt(surface.tolerance), math.sqrt(surface.tolerance) / 4

    def mesh(self, surface, step):
        axis, values = surface.grid(COARSE_GRID)
        inside = axis[list(np.unravel_index(values.argmin(), values.shape))]
        command = [self.program, surface.name, *map(str, [surface.half_side, step**2, *inside])]
        output = np.frombuffer(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
        vertices, corners = np.unique(output[1:].reshape(-1, 3), axis=0, return_inverse=True)
        return Mesh(vertices, corners.reshape(-1, 3), output[0])


def tune(peer, surface):
    """The mesh at the longest step found to meet the tolerance, with its best time; or None."""
    step, least = peer.steps(surface)
    passing, failing, best = 0, math.inf, None
    for _ in range(MOST_TRIALS):
        mesh = peer.mesh(surface, step)
        error = surface.sampled_error(mesh)
        if error <= surface.tolerance:
            passing, best = step, mesh
        else:
            failing = step
        if failing <= PRECISION * passing * (1 + 1e-9) or failing <= least:
            break
        if best and failing < math.inf:
            step = math.sqrt(passing * failing)
        else:
            factor = math.sqrt(surface.tolerance / error)
            factor = np.clip(factor, PRECISION, 2) if best else np.clip(factor, 0.5, 1 / PRECISION)
            step = max(step * factor, least)
    if best:
        times = [best.seconds]
        while len(times) < MOST_RUNS and sum(times) < REPEAT_SECONDS:
            times.append(peer.mesh(surface, passing).seconds)
        best.seconds = min(times)
    return best


def describe(mesh, ours):
    if not mesh:
        return "never met the tolerance | | | |"
    count, parts = len(mesh.triangles), mesh.components()
    parts = parts if parts == ours["components"] else f"**{parts}**"
    return (f"{1000 * mesh.seconds:.1f} | {count} | {parts} | "
            f"{ours['seconds'] / mesh.seconds:.2f} | {ours['triangles'] / count:.2f}")


def main():
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    peers = []
    if marching_cubes:
        peers.append(MarchingCubes())
    else:
        print("scikit-image is skipped: install python3-skimage.")
    if len(sys.argv) == 3:
        peers.append(Cgal(sys.argv[2]))
    else:
        print("CGAL is skipped: install libcgal-dev and g++.")
    if not peers:
        return
    lines = subprocess.run([sys.argv[1], "json"], check=True, stdout=subprocess.PIPE).stdout
    print("On one thread. A ratio below 1 favours isocert. A wrong number of parts is in bold.\n")
    print("| Surface | Mesher | Time, ms | Triangles | Parts | isocert's time, ratio "
          "| isocert's triangles, ratio |\n|---|---|--:|--:|--:|--:|--:|")
    for ours in map(json.loads, lines.splitlines()):
        if ours["outcome"] != "certified":
            sys.exit(f"isocert did not certify {ours['name']}: {ours['outcome']}")
        print(f"| {ours['name']} | isocert, certified | {1000 * ours['seconds']:.1f} | "
              f"{ours['triangles']} | {ours['components']} | | |")
        for peer in peers:
            print(f"| | {peer.name} | {describe(tune(peer, Surface(ours)), ours)} |", flush=True)


if __name__ == "__main__":
    main()
