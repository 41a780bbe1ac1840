// isocert-check on results of isocert: as delivered, spoiled, and beyond what it covers.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import test from "node:test";

import { build, isocert, root, run } from "../cli/support.mjs";

const [CONFIRMED, REFUTED, NOT_COVERED, UNDECIDED] = [0, 1, 2, 3];
const checker = path.join(build, "isocert-check");

const mesh = (formula, ...options) =>
  JSON.parse(isocert(["mesh", "-e", formula, "-b", "1.5", "-t", "0.04", "-f", "json", ...options]).out);

function check(result, status, reason = /./) {
  const { out } = run(checker, ["-"], { input: JSON.stringify(result), status });
  assert.match(out, reason);
  return out;
}

const claiming = (result, claims) => ({ ...result, certificate: { ...result.certificate, ...claims } });
const placeIn = (line) => line.match(/at \((.*)\)/)[1].split(",").map(Number);

const BALL = "x^2 + y^2 + z^2 - 1";
const ball = mesh(BALL);
const sheet = mesh("z - 0.1");

for (const [name, formula, ...options] of [
  ["a torus", "R = 1; ring(r) = hypot(hypot(x, y) - R, z) - r; ring(0.3)"],
  ["nothing", "x^2 + 1"],
  ["rims", "sin(2*x)*cos(y) + tanh(z) - 0.2"],
  ["caps", "x^2 + y^2 - z^2 - 0.3", "--cap"],
  ["a plane, to within rounding", "z"],
  ["faces of unlike scale, to within rounding", "max(1000*abs(x) - 700, abs(y + z/3)/50 - 0.01, abs(z) - 1)"],
  ["creases beneath a sum", "abs(x) + abs(y) + abs(z) - 1"],
  ["curved creases", `max(${BALL}, 0.4 - hypot(x, y))`],
  ["a creased solid in a blend", "smin(max(abs(x), abs(y), abs(z)) - 0.6, hypot(x - 0.7, y, z) - 0.4, 0.2)"],
  ["the distance to a box", "a = abs(x) - 1; b = abs(y) - 0.4; hypot(max(a, 0), max(b, 0)) + min(max(b, a), 0)"],
  ["the tip of a cone", "hypot(x, y) - (1 - z)/2"],
  ["a power with no second derivative", "abs(x)^1.5 + y^2 + z^2 - 1"],
  ["a pole beside the surface", "z - 0.2/x"],
  ["a speck far below the tolerance", `min(${BALL}, hypot(x - 1.2, y - 1, z) - 0.001)`],
  ["a surface that almost touches the bounds", "(x + 0.13)^4 + (y + 0.06)^4 + (z + 0.4)^2 - 0.36 - 0.02*(0.3*x + 0.96*y - 0.42*z)^3", "-b", "1", "-t", "0.03"],
  ["a mesh from a lattice", BALL, "-m", "midnormal", "-t", "0.2"],
]) {
  test(`confirms ${name}`, () => check(mesh(formula, ...options), CONFIRMED, /^confirmed/));
}

test("refutes a wrong count", () => {
  for (const wrong of [{ components: 2 }, { euler_characteristic: 0 }, { boundary_loops: 1 }, { genus: [1] }, { genus: [] }]) {
    const topology = { ...ball.certificate.topology, ...wrong };
    check(claiming(ball, { topology }), REFUTED, new RegExp(Object.keys(wrong)[0]));
  }
});

test("tells the true distance from one that is 6% less", () => {
  const expression = `z - ${sheet.positions[2]} - 0.01`;
  check(claiming(sheet, { expression, hausdorff_bound: 0.01 }), CONFIRMED);
  check(claiming(sheet, { expression, hausdorff_bound: 0.0094 }), REFUTED, /mesh is more than 0.0094 from/);
});

test("measures from a corner, which is farther than its faces", () => {
  const cube = mesh("max(abs(x), abs(y), abs(z)) - 1");
  for (const half of [0.96, 1.04]) {
    const expression = `max(abs(x), abs(y), abs(z)) - ${half}`;
    const distance = 0.04 * Math.sqrt(3);
    check(claiming(cube, { expression, hausdorff_bound: distance }), CONFIRMED);
    const short = claiming(cube, { expression, hausdorff_bound: distance / 1.06 });
    assert.notEqual(spawnSync(checker, ["-"], { input: JSON.stringify(short) }).status, CONFIRMED);
  }
});

test("refutes a mesh that is near the surface but leaves out a ridge", () => {
  const ridge = claiming(sheet, { expression: "z - 0.1 - max(0.05 - 2*abs(x), 0)", hausdorff_bound: 0.03 });
  const [x, , z] = placeIn(check(ridge, REFUTED, /surface is more than 0.03 from/));
  assert.ok(Math.abs(x) < 0.02 && z > 0.13);
});

test("refutes a missing component, and says where it is", () => {
  for (const speck of ["hypot(x - 1.2, y - 1, z) - 1e-6", "1e-6 - hypot(x - 1.2, y - 1, z)"]) {
    const expression = speck.startsWith("hypot") ? `min(${BALL}, ${speck})` : `-(${BALL})*(${speck})`;
    const [x, y, z] = placeIn(check(claiming(ball, { expression }), REFUTED, /lacks a component/));
    assert.ok(Math.hypot(x - 1.2, y - 1, z) < 1e-5);
  }
  for (const expression of ["x + y + z - 4.499", "x - y - 2.999", "(x - 1.5)^2 + y^2 + z^2 - 1e-6"]) {
    const empty = claiming({ ...ball, positions: [], indices: [] }, { expression, topology: {} });
    check(empty, REFUTED, /lacks a component/);
  }
});

test("refutes a mesh that is no manifold with its rims on the bounds", () => {
  const untold = claiming(ball, { topology: {} });
  const [a, b, c, ...rest] = ball.indices;
  check({ ...untold, indices: rest }, REFUTED, /rim/);
  check({ ...untold, indices: [b, a, c, ...rest] }, REFUTED, /same direction/);
  check({ ...untold, indices: [a, a, c] }, REFUTED, /repeats a vertex/);
  check({ ...untold, indices: [0, 1, 2, 0, 3, 4] }, REFUTED, /two fans/);
  const moved = (to) => ({ ...sheet, positions: sheet.positions.map((at) => (at === 1.5 ? to : at)) });
  check(moved(1.5 - 1e-12), REFUTED, /rim/);
  check(moved(1.5 + 1e-12), REFUTED, /outside the bounds/);
});

test("does not confirm a mesh that faces inward, or a zero with no change of sign", () => {
  check({ ...ball, indices: ball.indices.slice().reverse() }, UNDECIDED, /face the side/);
  const dotted = claiming(ball, { expression: `(${BALL})*((x - 1.2)^2 + (y - 1)^2 + z^2)` });
  const [x, y, z] = placeIn(check(dotted, UNDECIDED, /cover the surface once/));
  assert.ok(Math.hypot(x - 1.2, y - 1, z) < 1e-3);
});

test("says what it does not cover", () => {
  for (const [claims, reason] of [
    [{ status: "partial", isotopic: false }, /not certified/],
    [{ isotopic: false }, /not certified/],
    [{ hausdorff_bound: null }, /no bound/],
    [{ surface: "solid_boundary" }, /not the zero set/],
    [{ trimmed: true }, /edge of f's domain/],
    [{ keep: "largest" }, /only some components/],
    [{ expression: "z - floor(x)" }, /function floor/],
    [{ expression: "if(x < 0, y, z)" }, /conditional/],
    [{ expression: "2x" }, /plain form/],
    [{ expression: `${"(".repeat(100_000)}x` }, /nested/],
  ]) {
    check(claiming(ball, claims), NOT_COVERED, reason);
  }
  check(claiming(ball, { surface: "zero_set" }), CONFIRMED);
  check(mesh("x^2 + y^2 - 1", "-b", "-2,-2,2,2"), NOT_COVERED, /curve/);
  const half = { ...sheet, positions: sheet.positions.map((at) => (at === -1.5 ? -1.49 : at)) };
  check(claiming(half, { expression: "z - 0.1 + 0*sqrt(1.49 + min(x, y))" }), NOT_COVERED, /edge of f's domain/);
});

test("names the fault in a file that is no result", () => {
  check([], NOT_COVERED, /certificate/);
  check({ ...ball, indices: [0, 1, 1e9] }, NOT_COVERED, /indices/);
  check({ ...ball, positions: [0, 1, "2"] }, NOT_COVERED, /positions/);
  check(claiming(ball, { bounds: [[0, 0, 0]] }), NOT_COVERED, /bounds/);
  assert.match(run(checker, ["absent.json"], { status: NOT_COVERED }).out, /absent.json: No such file/);
  assert.match(run(checker, ["-"], { input: "glTF\x02", status: NOT_COVERED }).out, /not JSON/);
  assert.match(run(checker, [], { status: NOT_COVERED }).err, /Usage/);
  fs.writeFileSync("saved.json", `\uFEFF${JSON.stringify(ball, null, 2).replaceAll("\n", "\r\n")}`);
  run(checker, ["saved.json"]);
});

test("stays small, and includes nothing from the rest of the project", () => {
  const folder = path.join(root, "core/check");
  const names = fs.readdirSync(folder).filter((name) => /\.[ch]$/.test(name));
  const source = names.map((name) => fs.readFileSync(path.join(folder, name), "utf8")).join("");
  assert.ok(source.split("\n").length <= 3500);
  for (const [, name] of source.matchAll(/#include "(.*)"/g)) assert.ok(names.includes(name), name);
});
