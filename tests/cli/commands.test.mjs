// The command line as its users meet it: arguments, files, streams and exit statuses.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import fs from "node:fs";
import test from "node:test";

import { SPHERE, binary, isocert, readJson, root, run } from "./support.mjs";

const BALL = [SPHERE, "--bounds", "2", "--tolerance", "0.02"];
const REQUEST = { expression: SPHERE, bounds: [[-2, -2, -2], [2, 2, 2]], tolerance: 0.02 };
const CONE = ["x^2+y^2=z^2", "-b", "-1,-1.1,-0.7,1.2,1,0.8", "-t", "0.02"];

const lines = (text) => text.trim().split("\n").map((line) => JSON.parse(line));

test("a formula gives a file, a certificate and a summary", () => {
  const { out, err } = isocert(["mesh", ...BALL, "-o", "ball.json", "-c", "proof.json"]);
  assert.equal(out, "");
  assert.match(err, /^ball.json: certified; \d+ triangles, 1 component, genus 0; topology proved/);
  const { positions, indices, certificate } = readJson("ball.json");
  assert.deepEqual(readJson("proof.json"), certificate);
  const shown = Number(/at most (\S+)/.exec(err)[1]);
  assert.ok(shown >= certificate.hausdorff_bound && shown < 1.02 * certificate.hausdorff_bound);
  const hash = createHash("sha256").update(new Float64Array(positions)).update(new Uint32Array(indices));
  assert.equal(hash.digest("hex"), certificate.mesh.sha256);
  isocert(["mesh", ...BALL, "-o", "ball.STL", "-c", "proof.html", "--label", "A & B"]);
  assert.match(fs.readFileSync("proof.html", "utf8"), /A &#38; B[^]*Topology: proved/);
});

test("flags, job files in any encoding and standard input give the same bytes", () => {
  const expected = isocert(["mesh", ...BALL, "--threads", "1"]).bytes;
  assert.equal(`${expected.subarray(0, 4)}`, "glTF");
  const windows = `\ufeff${JSON.stringify({ ...REQUEST, tolerance: "0.02" }, null, 1)}`.replaceAll("\n", "\r\n");
  fs.writeFileSync("windows.json", windows, "utf16le");
  fs.writeFileSync("coarse.job", JSON.stringify({ ...REQUEST, tolerance: 1 }));
  assert.deepEqual(isocert(["mesh", "windows.json", "--threads=3"]).bytes, expected);
  assert.deepEqual(isocert(["mesh", "--job", "coarse.job", "-t", "0.02"]).bytes, expected);
  assert.deepEqual(isocert(["mesh", "-"], { input: windows }).bytes, expected);
  assert.deepEqual(isocert(["mesh", "-", "-b", "-2,2", "-t", "1/50"], { input: `${SPHERE}\n` }).bytes, expected);
});

test("keep drops components, and the certificate says so", () => {
  const pair = ["mesh", "union(cube(1), move(cube(0.2), 1, 0, 0))", "-b", "2", "-o", "kept.json"];
  for (const [rule, keep] of [["All"], ["0.001"], ["Largest", "largest"], ["1/10", 0.1]]) {
    const { err } = isocert([...pair, "--keep", rule]);
    const { certificate } = readJson("kept.json");
    assert.deepEqual(certificate.keep, keep && { rule: keep, dropped: 1 });
    assert.equal(certificate.topology.components, keep ? 1 : 2);
    assert.equal(/1 component dropped/.test(err), Boolean(keep));
  }
  assert.match(run(`${binary}-check`, ["kept.json"], { status: 2 }).out, /^not covered/);
  assert.match(isocert([...pair, "--keep", "biggest"], { status: 2 }).err, /"largest", or a volume/);
});

test("a formula may start with a minus sign, and parameters reach it", () => {
  const { out } = isocert(["mesh", "-h+z", "-p", "h=0.5", "-b", "1", "-f", "json"]);
  const heights = JSON.parse(out).positions.filter((_, i) => i % 3 === 2);
  assert.ok(heights.length >= 4 && heights.every((z) => Math.abs(z - 0.5) <= 0.002));
});

test("the exit status tells certified from partial from failed", () => {
  isocert(["mesh", ...BALL, "--certification", "none"]);
  assert.match(isocert(["mesh", ...CONE], { status: 3 }).err, /partial.*everywhere; topology unproved at 1 place/);
  fs.writeFileSync("kept.glb", "before");
  isocert(["mesh", ...CONE, "--strict", "-o", "kept.glb"], { status: 1 });
  assert.match(isocert(["mesh", ...BALL, "--max-triangles", "10", "-o", "kept.glb"], { status: 1 }).err, /triangles/);
  assert.equal(fs.readFileSync("kept.glb", "utf8"), "before");
  assert.match(isocert(["mesh", ...BALL, "-o", "/dev/full"], { status: 1 }).err, /No space left/);
});

test("a float32 file of a far, small part is not called certified", () => {
  const far = ["mesh", "(x-1e7)^2+y^2+z^2=1", "-b", "9999998,-2,-2,10000002,2,2", "-t", "0.02"];
  isocert([...far, "-o", "far.obj"]);
  assert.match(isocert([...far, "-o", "far.stl"], { status: 4 }).err, /warning: The format stl rounds/);
  isocert([...far, "-o", "far.glb", "--strict"], { status: 1 });
  assert.ok(!fs.existsSync("far.glb"));
});

test("bad input is named, and nothing is written", () => {
  fs.writeFileSync("job.json", JSON.stringify(REQUEST));
  const cases = [
    [["mseh"], /Did you mean `isocert mesh`/],
    [["mesh", SPHERE, "--tolerence", "1"], /Did you mean --tolerance\?/],
    [["mesh", SPHERE, "-t"], /needs its DISTANCE/],
    [["mesh", SPHERE, "-b", "1,2,3"], /--bounds takes/],
    [["mesh", SPHERE, "--threads", "0"], /whole number from 1/],
    [["mesh", "x", "+", "y"], /in quotes/],
    [["mesh", SPHERE, "ball.stl"], /Put -o before/],
    [["mesh", "π + )"], /\n {4}π \+ \)\n {8}\^\n/],
    [["mesh", SPHERE, "-o", "ball.step"], /"step" is unknown/],
    [["mesh", SPHERE, "-o", "no/such/folder.glb"], /No such file/],
    [["mesh", "absent.json"], /Cannot read absent.json/],
    [["mesh", "job.json", "-o", "./job.json"], /would be overwritten/],
    [["mesh", SPHERE, "-c", "-"], /both go to standard output/],
    [["verify", SPHERE], /Name the mesh/],
    [["verify", SPHERE, "job.json"], /unknown field/],
  ];
  for (const [words, message] of cases) {
    const { out, err } = isocert(words, { status: 2 });
    assert.match(err, message);
    assert.equal(out, "");
  }
});

test("JSON Lines run one by one, past a job that fails", () => {
  const jobs = [{ ...REQUEST, label: "../ball" }, { ...REQUEST, tolerance: 1e-7 }, { ...REQUEST, expression: "z" }];
  const input = jobs.map((job) => JSON.stringify(job)).join("\r\n\r\n");
  const words = ["mesh", "-", "-o", "out/{label}.stl", "--max-triangles", "2000"];
  const { out, err } = isocert(words, { input, status: 1 });
  assert.deepEqual(lines(out).map((line) => line.certificate?.status ?? line.error.code), ["certified", "triangle_limit", "certified"]);
  assert.match(err, /Line 3: /);
  assert.deepEqual(fs.readdirSync("out").sort(), ["2.stl", "_._ball.stl"]);
});

test("a bad member or a clash of names refuses the whole batch", () => {
  const good = JSON.stringify({ ...REQUEST, label: "same" });
  for (const [second, message] of [['{"expresion":"x"}', /Line 2: .*`expression`/], ["{", /Line 2: /], [good, /both go to/]]) {
    const input = `${good}\n${second}\n`;
    assert.match(isocert(["mesh", "-", "-o", "never/{label}.glb"], { input, status: 2 }).err, message);
  }
  assert.ok(!fs.existsSync("never"));
});

test("a table of parameters gives a job for each row, whatever its name and source", () => {
  const table = "Label;R\r\nsmall;0,5\r\nlarge;1\r\n";
  const expression = "x^2+y^2+z^2=r^2";
  fs.writeFileSync("radii.csv", table);
  fs.writeFileSync("part.json", JSON.stringify({ ...REQUEST, expression }));
  const flags = [expression, "-b", "2", "-t", "0.02", "-p", "r=1.5"];
  for (const words of [[...flags, "-j", "radii.csv"], [...flags, "-"], ["part.json", "radii.csv"]]) {
    const jobs = lines(isocert(["mesh", ...words, "-o", "table/{label}.stl"], { input: table }).out);
    assert.deepEqual(jobs.map((job) => job.output), ["table/small.stl", "table/large.stl"]);
    const radii = jobs.map((job) => Math.cbrt(job.certificate.mesh.volume / (4 * Math.PI / 3)));
    assert.deepEqual(radii.map((radius) => radius.toFixed(1)), ["0.5", "1.0"]);
  }
  assert.match(isocert(["mesh", "radii.csv", "-o", "table"], { status: 2 }).err, /give the formula as well/);
});

test("an array over several lines is a batch under any name", () => {
  fs.writeFileSync("array.jsonl", JSON.stringify([REQUEST, REQUEST], null, 1));
  assert.equal(lines(isocert(["mesh", "array.jsonl", "-o", "array"]).out).length, 2);
});

test("a sweep fills a folder", () => {
  const batch = { defaults: { ...REQUEST, expression: "x^2+y^2+z^2=r^2" }, sweep: { parameters: { r: [0.5, 1] } } };
  const { out } = isocert(["mesh", "-", "-o", "sweep", "-c", "sweep", "-q"], { input: JSON.stringify(batch) });
  const [small, large] = lines(out).map((line) => line.certificate.mesh.volume);
  assert.ok(large > 6 * small && large < 10 * small);
  assert.deepEqual(fs.readdirSync("sweep").sort(), ["0.certificate.json", "0.glb", "1.certificate.json", "1.glb"]);
});

test("verify proves our own files, and shows a wrong one wrong", () => {
  for (const name of ["own.glb", "own.gltf", "own.stl", "own.obj", "own.ply", "own.json", "own.3mf"]) {
    isocert(["mesh", SPHERE, "-b", "2", "-t", "0.01", "--up", "z", "-o", name]);
    assert.equal(JSON.parse(isocert(["verify", ...BALL, name]).out).verdict, "proved", name);
  }
  isocert(["verify", ...BALL, "-"], { input: fs.readFileSync("own.stl") });
  const twoBalls = "(x^2+y^2+z^2-1) * ((x-1.6)^2+y^2+z^2-0.04)";
  const { out, err } = isocert(["verify", twoBalls, "own.stl", "-b", "2", "-t", "0.02"], { status: 5 });
  assert.ok(JSON.parse(out).findings.some((finding) => finding.kind === "missing_part" && finding.shown_wrong));
  assert.match(err, /shown wrong[^]*missing_part/);
  const strict = isocert(["verify", twoBalls, "own.stl", "-b", "2", "-t", "0.02", "--strict"], { status: 1 });
  assert.ok(strict.err.includes(JSON.parse(out).findings[0].message));
});

test("a terminal gets a progress bar, and no binary mesh", () => {
  const onTerminal = (command, status) =>
    run("script", ["-qec", command, "/dev/null"], { status, env: { ...process.env, TERM: "xterm", SHELL: "/bin/sh" } }).out;
  assert.match(onTerminal(`'${binary}' mesh z`, 2), /would go to the terminal/);
  const slow = `'${binary}' mesh 'sin(9x)+sin(9y)+sin(9z)=0.5' -b 9 -t 0.002 --time-limit 0.4 -o slow.glb`;
  assert.match(onTerminal(slow, 1), /\[[# ]{30}\] +\d+% /);
});

test("the manual page and the docs name every option", () => {
  assert.match(isocert(["--version"]).out, /^isocert \d+\.\d+\.\d+\n$/);
  const help = isocert(["help", "mesh"]).out + isocert(["verify", "--help"]).out;
  const options = help.match(/--[a-z-]+/g);
  assert.ok(options.length > 20);
  for (const file of ["deploy/install/isocert.1.in", "docs/reference/cli.md"]) {
    const text = fs.readFileSync(`${root}/${file}`, "utf8").replaceAll("\\-", "-");
    for (const option of options) assert.ok(text.includes(option), `${option} is not in ${file}`);
  }
});
