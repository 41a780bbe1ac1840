// Runs programs in a scratch folder, which is removed when the test program ends.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../..", import.meta.url));
export const build = path.resolve(process.env.ISOCERT_BUILD ?? path.join(root, "build"));
export const binary = path.join(build, "isocert");

process.chdir(fs.mkdtempSync(path.join(os.tmpdir(), "isocert-cli-")));
const scratch = process.cwd();
process.on("exit", () => fs.rmSync(scratch, { recursive: true, force: true }));

export const SPHERE = "x^2+y^2+z^2=1";

/** Asserts the exit status, and returns standard output as bytes and both streams as text. */
export function run(program, words, { status = 0, ...options } = {}) {
  const done = spawnSync(program, words, { maxBuffer: 1 << 28, timeout: 120_000, ...options });
  assert.ifError(done.error);
  const result = { bytes: done.stdout, out: `${done.stdout}`, err: `${done.stderr}` };
  assert.equal(done.status, status, `${program} ${words.join(" ")}\n${result.err}${result.out.slice(-2000)}`);
  return result;
}

export const isocert = (words, options) => run(binary, words, options);

export const readJson = (file) => JSON.parse(fs.readFileSync(file, "utf8"));
