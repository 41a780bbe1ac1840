"""Draws the README's picture: one formula by marching cubes and by isocert.

    python3 tests/bench/peers/picture.py build/isocert docs/guide/pictures/comparison.png

Needs scikit-image and matplotlib.
"""

import json
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
from scipy.sparse import coo_matrix, csgraph
from skimage.measure import marching_cubes

FORMULA = "union(torus(1, 0.021), move(cube(0.8), -1, 0, 0), move(sphere(0.45), 1, 0, 0), sphere(0.03))"
HALF_SIDE = 1.6
GRID = 86
WIDTH, HEIGHT = 1200, 720  # of each panel, in pixels
EYE = np.array([0.35, -0.78, 0.52])
LIGHT = np.array([-0.2, -0.6, 0.77])
GREEN = np.array([0.21, 0.71, 0.65])

Mesh = tuple[np.ndarray, np.ndarray]


def by_grid() -> Mesh:
    axis = np.linspace(-HALF_SIDE, HALF_SIDE, GRID)
    x, y, z = np.meshgrid(axis, axis, axis, indexing="ij")
    beyond = np.abs(np.stack([x + 1, y, z])) - 0.4
    parts = [
        np.hypot(np.hypot(x, y) - 1, z) - 0.021,
        np.linalg.norm(np.maximum(beyond, 0), axis=0) + np.minimum(beyond.max(axis=0), 0),
        np.sqrt((x - 1) ** 2 + y**2 + z**2) - 0.45,
        np.sqrt(x**2 + y**2 + z**2) - 0.03,
    ]
    points, triangles, *_ = marching_cubes(np.min(parts, axis=0), 0)
    return points * (axis[1] - axis[0]) - HALF_SIDE, triangles


def by_isocert(program: str) -> Mesh:
    words = ["mesh", FORMULA, "--bounds", str(HALF_SIDE), "--strict", "--format", "json"]
    mesh = json.loads(subprocess.check_output([program, *words]))
    return np.reshape(mesh["positions"], (-1, 3)), np.reshape(mesh["indices"], (-1, 3))


def count_pieces(points: np.ndarray, triangles: np.ndarray) -> int:
    ends = (triangles.ravel(), np.roll(triangles, 1, axis=1).ravel())
    edges = coo_matrix((np.ones(triangles.size), ends), shape=(len(points), len(points)))
    return csgraph.connected_components(edges, directed=False)[0]


def render(points: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    """Flat shading, with a depth buffer."""
    right = np.cross([0, 0, 1], EYE)
    right /= np.linalg.norm(right)
    frame = np.stack([right, np.cross(right, EYE), EYE])
    placed = points @ frame.T * WIDTH / (2 * HALF_SIDE) + [WIDTH / 2, HEIGHT / 2, 0]
    image, depth = np.ones((HEIGHT, WIDTH, 3)), np.full((HEIGHT, WIDTH), -np.inf)
    for corners, flat in zip(points[triangles], placed[triangles]):
        normal = np.cross(corners[1] - corners[0], corners[2] - corners[0])
        matrix = np.vstack([flat[:, :2].T, np.ones(3)])
        if abs(np.linalg.det(matrix)) < 1e-9:
            continue
        low, high = flat.min(axis=0).astype(int), flat.max(axis=0).astype(int) + 1
        rows, columns = np.mgrid[low[1] : high[1] + 1, low[0] : high[0] + 1].reshape(2, -1)
        weights = np.linalg.solve(matrix, np.stack([columns, rows, np.ones(rows.size)]))
        near = flat[:, 2] @ weights
        seen = (weights.min(axis=0) > -1e-9) & (near > depth[rows, columns])
        light = normal @ LIGHT * np.sign(normal @ EYE) / np.linalg.norm(normal)
        depth[rows[seen], columns[seen]] = near[seen]
        image[rows[seen], columns[seen]] = GREEN * (0.68 + 0.42 * light)
    return image


def main(program: str, output: str) -> None:
    panels = [
        (f"Marching cubes, with {GRID}³ samples", by_grid(), "and no warning"),
        ("isocert", by_isocert(program), "and a proof that this is right"),
    ]
    figure, axes = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
    for panel, (title, mesh, remark) in zip(axes, panels):
        panel.imshow(render(*mesh))
        panel.set_title(title, fontsize=15, fontweight="bold")
        caption = f"{len(mesh[1]):,} triangles, {count_pieces(*mesh)} pieces, {remark}"
        panel.text(0.5, -0.03, caption, ha="center", fontsize=12, transform=panel.transAxes)
        panel.axis("off")
    figure.savefig(output, dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:])
