// Closed smooth surfaces go into a volume mesher and a repair tool as they are. The tolerance is
// four times the default, to be quick; ISOCERT_TEST_SCALE=4 makes it the default.
import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";

import { SPHERE, isocert, readJson, run } from "./support.mjs";

const SURFACES = {
  sphere: [SPHERE, 1.5],
  torus: ["(x^2+y^2+z^2+0.84)^2 = 4(x^2+y^2)", 1.75],
  tangle: ["x^4-5x^2+y^4-5y^2+z^4-5z^2+10", 3],
  chair: ["(x^2+y^2+z^2-23.75)^2 = 0.8((z-5)^2-2x^2)((z+5)^2-2y^2)", 6],
  genus2: ["((x^2+y^2)^2-x^2+y^2)^2+z^2 = 0.028", 1.5],
  blobs: ["0.1x^2+0.3y^2+0.2z^2-0.5 = 0.4(sin(5x)+sin(5y)+cos(5z))", 4.5],
};
const SHARE = 0.004 / Math.max(1, Number(process.env.ISOCERT_TEST_SCALE ?? 1));
const REPAIRS = ["Degenerate facets", "Edges fixed", "Facets removed", "Facets added",
  "Facets reversed", "Backwards edges", "Normals fixed"];

/** Of the tetrahedra in a file of gmsh's format 2. */
function volumeOf(file) {
  const section = (name) => fs.readFileSync(file, "utf8").split(`$${name}\n`)[1].split("\n$End")[0]
    .split("\n").slice(1).map((line) => line.split(" ").map(Number));
  const nodes = new Map(section("Nodes").map(([tag, ...position]) => [tag, position]));
  let volume = 0;
  for (const element of section("Elements").filter(([, type]) => type === 4)) {
    const [apex, ...base] = element.slice(-4).map((tag) => nodes.get(tag));
    const [a, b, c, d, e, f, g, h, i] = base.flatMap((corner) => corner.map((x, axis) => x - apex[axis]));
    volume += Math.abs(a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g)) / 6;
  }
  return volume;
}

for (const [name, [formula, radius]] of Object.entries(SURFACES)) {
  test(`admesh finds nothing to repair in ${name}, and gmsh fills it`, () => {
    isocert(["mesh", formula, "-b", `${radius}`, "-t", `${2 * radius * SHARE}`, "-o", "in.stl", "-c", "in.json"]);
    const { mesh, topology } = readJson("in.json");

    const report = run("admesh", ["in.stl"]).out;
    const figure = (label) => Number(new RegExp(`${label} *: *(\\S+)`).exec(report)[1]);
    for (const label of [...REPAIRS, "Total disconnected facets"]) assert.equal(figure(label), 0, label);
    assert.equal(figure("Number of facets"), mesh.triangles);
    assert.equal(figure("Number of parts"), topology.components);

    fs.writeFileSync("fill.geo", 'Merge "in.stl";\nSurface Loop(1) = {1};\nVolume(1) = {1};\n');
    run("gmsh", ["fill.geo", "-3", "-format", "msh2", "-o", "out.msh", "-nopopup"]);
    assert.ok(Math.abs(volumeOf("out.msh") / mesh.volume - 1) < 1e-5);
  });
}
