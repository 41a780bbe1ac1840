// Every format, read back by programs that share no code with isocert.
import assert from "node:assert/strict";
import fs from "node:fs";
import test from "node:test";

import validator from "gltf-validator";

import { SPHERE, isocert, readJson, run } from "./support.mjs";

const SURFACES = {
  ellipsoid: { words: ["x^2+(y/0.5)^2+(z/0.25)^2=1", "-b", "2"], materials: ["surface"] },
  capped: { words: [SPHERE, "-b", "-2,-2,-0.5,2,2,2", "--cap"], materials: ["surface", "cap"] },
  cone: { words: ["x^2+y^2=z^2", "-b", "-1,-1.1,-0.7,1.2,1,0.8"], status: 3, materials: ["surface", "uncertified"] },
};
const EMPTY = { words: ["x^2+y^2+z^2+1", "-b", "1"] };
const CURVE = { words: ["y^2=x^3-x", "-b", "-2,-2,2,2"] };

function write({ words, status }, file, ...more) {
  isocert(["mesh", ...words, "-t", "0.02", "-o", file, "-c", "certificate.json", ...more], { status });
  return readJson("certificate.json");
}

async function validate(file) {
  const bytes = fs.readFileSync(file);
  const report = await validator.validateBytes(new Uint8Array(bytes));
  assert.deepEqual(report.issues.messages.filter((message) => message.severity <= 1), [], file);
  const json = file.endsWith(".glb") ? bytes.subarray(20, 20 + bytes.readUInt32LE(12)) : bytes;
  return { info: report.info, document: JSON.parse(`${json}`) };
}

/** The triangles as assimp sees them, node transforms applied: nine coordinates each. */
function trianglesByAssimp(file) {
  run("assimp", ["export", file, "back.stl", "-fstlb", "-ptv"]);
  const bytes = fs.readFileSync("back.stl");
  return Array.from({ length: bytes.readUInt32LE(80) }, (_, triangle) =>
    Array.from({ length: 9 }, (_, i) => bytes.readFloatLE(96 + 50 * triangle + 4 * i)));
}

const signedVolume = (triangles) =>
  triangles.reduce((sum, [a, b, c, d, e, f, g, h, i]) =>
    sum + (a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g)) / 6, 0);

for (const extension of ["glb", "gltf"]) {
  test(`gltf-validator accepts every kind of ${extension}`, async () => {
    for (const [name, surface] of Object.entries({ ...SURFACES, empty: EMPTY, curve: CURVE })) {
      const certificate = write(surface, `${name}.${extension}`, "--up", name === "capped" ? "z" : "y");
      const { info, document } = await validate(`${name}.${extension}`);
      assert.equal(info.totalTriangleCount, certificate.mesh.triangles);
      assert.deepEqual(document.asset.extras.certificate, certificate);
      if (surface.materials) assert.deepEqual(document.materials.map((material) => material.name), surface.materials);
      if (surface === CURVE) assert.equal(document.meshes[0].primitives[0].mode, 1);
    }
  });
}

for (const extension of ["glb", "gltf", "stl", "obj", "ply", "3mf"]) {
  test(`assimp reads ${extension} with the right triangles and volume`, () => {
    for (const [name, surface] of Object.entries(SURFACES)) {
      const { mesh } = write(surface, `${name}.${extension}`);
      const triangles = trianglesByAssimp(`${name}.${extension}`);
      assert.equal(triangles.length, mesh.triangles, name);
      if (name !== "cone") assert.ok(Math.abs(signedVolume(triangles) / mesh.volume - 1) < 1e-5, name);
    }
  });
}

test("up=z turns the formula's +z into glTF's +y", () => {
  write(SURFACES.capped, "upright.glb", "--up", "z");
  const heights = trianglesByAssimp("upright.glb").flat().filter((_, i) => i % 3 === 1);
  assert.ok(Math.abs(Math.min(...heights) + 0.5) < 0.05 && Math.abs(Math.max(...heights) - 1) < 0.05);
});

test("verify reads what assimp writes", () => {
  write(SURFACES.ellipsoid, "ours.obj");
  for (const [format, file] of [["stl", "a.stl"], ["stlb", "b.stl"], ["obj", "c.obj"], ["ply", "d.ply"], ["plyb", "e.ply"], ["glb2", "f.glb"], ["gltf2", "g.gltf"], ["3mf", "h.3mf"]]) {
    run("assimp", ["export", "ours.obj", file, `-f${format}`]);
    const { out } = isocert(["verify", ...SURFACES.ellipsoid.words, file, "-t", "0.04"]);
    assert.equal(JSON.parse(out).verdict, "proved", format);
  }
});

test("a glTF's data is read from its own folder only, and only if it is a file", () => {
  fs.mkdirSync("scene/deeper", { recursive: true });
  write(SURFACES.ellipsoid, "whole.gltf");
  const document = readJson("whole.gltf");
  const data = Buffer.from(document.buffers[0].uri.split(",")[1], "base64");
  for (const file of ["outside.bin", "scene/my data.bin"]) fs.writeFileSync(file, data);
  const verify = (buffer, status, ...more) => {
    fs.writeFileSync("scene/a.gltf", JSON.stringify({ ...document, buffers: [{ byteLength: data.length, ...buffer }] }));
    return isocert(["verify", ...SURFACES.ellipsoid.words, "scene/a.gltf", "-t", "0.04", ...more], { status }).err;
  };
  const beside = { uri: "my%20data.bin" };
  verify(beside, 0);
  for (const uri of ["../outside.bin", "deeper/%2e%2e/../outside.bin", `${process.cwd()}/outside.bin`, "file:outside.bin"]) {
    assert.match(verify({ uri }, 2), /outside its folder/);
  }
  assert.match(verify({ uri: "deeper" }, 2), /is not a file/);
  assert.match(verify({ ...beside, byteLength: 4e9 }, 2), /memory limit/);
  assert.match(verify(beside, 2, "-o", "scene/my data.bin"), /would be overwritten/);
  const piped = { input: fs.readFileSync("scene/a.gltf"), cwd: "scene", status: 2 };
  assert.match(isocert(["verify", SPHERE, "-"], piped).err, /another file/);
});

test("a block with concave faces is read as the solid that it is", () => {
  const outline = [[2, 0], [2, 1], [1, 1], [1, 2], [0, 2], [0, 0]];
  const vertices = [0, 1].flatMap((z) => outline.map(([x, y]) => `${x} ${y} ${z}`));
  const sides = outline.map((_, i) => [i, (i + 1) % 6, 6 + ((i + 1) % 6), 6 + i]);
  const faces = [[0, 5, 4, 3, 2, 1], [6, 7, 8, 9, 10, 11], ...sides];
  fs.writeFileSync("block.off", ["OFF 12 8 0", ...vertices, ...faces.map((face) => `${face.length} ${face.join(" ")}`)].join("\n"));
  const block = "max(-x, -y, -z, x-2, y-2, z-1, min(x-1, y-1))";
  const { verdict, mesh } = JSON.parse(isocert(["verify", block, "block.off", "-b", "-1,3", "-t", "0.05"]).out);
  assert.deepEqual([verdict, mesh.area.toFixed(9)], ["proved", "14.000000000"]);
});

test("an SVG is well-formed, with a path for each component", () => {
  const { topology } = write(CURVE, "curve.svg");
  const count = "import sys, xml.dom.minidom as m; print(len(m.parse(sys.argv[1]).getElementsByTagName('path')))";
  assert.equal(topology.components, 2);
  assert.equal(Number(run("python3", ["-c", count, "curve.svg"]).out), 2);
});

test("an SVG needs no bounds, and its strokes run through crossings", () => {
  const strokes = (formula, status) => {
    isocert(["mesh", formula, "-o", "strokes.svg"], { status });
    return fs.readFileSync("strokes.svg", "utf8").match(/<path d="[^"]*"/g);
  };
  assert.equal(strokes("y=sqrt(1-x^2)", 0).length, 1);
  assert.ok(strokes("(x^2+y^2)^3=4x^2y^2", 3).length <= 2);
  const lines = strokes("x^2=4y^2", 3);
  assert.equal(lines.length, 2);
  for (const line of lines) {
    const numbers = line.match(/-?[\d.]+(e[-+]?\d+)?/g).map(Number);
    assert.ok(numbers[0] * numbers.at(-2) < 0 && numbers[1] * numbers.at(-1) < 0, "ends are opposite");
  }
});

test("colours reach glTF, PLY, 3MF and JSON, at the right vertices", async () => {
  const box = { words: ["cube(2)", "-b", "2", "--color", "vec3(x > 0, 0.5, z > 0)"] };
  const expected = (x, z) => [x > 0 ? 255 : 0, 128, z > 0 ? 255 : 0];
  write(box, "colored.json");
  const { positions, colors } = readJson("colored.json");
  assert.equal(colors.length, positions.length);
  for (let i = 0; i < colors.length; i += 3) assert.deepEqual(colors.slice(i, i + 3), expected(positions[i], positions[i + 2]));

  write(box, "colored.3mf");
  const corners = JSON.parse(run("python3", ["-c", `
import json, zipfile, xml.etree.ElementTree as tree
model = tree.fromstring(zipfile.ZipFile("colored.3mf").read("3D/3dmodel.model"))
group = model.find(".//{http://schemas.microsoft.com/3dmanufacturing/material/2015/02}colorgroup")
vertices = model.findall(".//{*}vertex")
print(json.dumps([[vertices[int(t.get("v" + k))].attrib, group[int(t.get("p" + k))].get("color")]
                  for t in model.findall(".//{*}triangle") if t.get("pid") == group.get("id") for k in "123"]))`]).out);
  assert.equal(corners.length, readJson("colored.json").indices.length);
  for (const [{ x, z }, color] of corners) assert.deepEqual([...Buffer.from(color.slice(1), "hex")], expected(x, z));

  for (const extension of ["glb", "ply"]) {
    write(box, `colored.${extension}`);
    if (extension === "glb") await validate("colored.glb");
    run("assimp", ["export", `colored.${extension}`, "back.ply", "-fply"]);
    const [header, body] = fs.readFileSync("back.ply", "utf8").split("end_header\n");
    const names = [...header.matchAll(/property \w+ (\w+)\n/g)].map((match) => match[1]);
    const count = Number(/element vertex (\d+)/.exec(header)[1]);
    assert.ok(count >= positions.length / 3);
    for (const line of body.split("\n").slice(0, count)) {
      const vertex = Object.fromEntries(line.split(" ").map((number, i) => [names[i], Number(number)]));
      const [red, green, blue] = expected(vertex.x, vertex.z);
      assert.deepEqual([vertex.red, vertex.blue], [red, blue], extension);
      assert.ok(Math.abs(vertex.green - (extension === "glb" ? 55 : green)) <= 1, `${extension}: ${line}`); // glTF's are linear
    }
  }
});
