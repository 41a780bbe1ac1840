// Runs each program of the guide against a real daemon, and compares what it prints with the text
// block that follows it.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import test from "node:test";

import { binary, build, root, run } from "./support.mjs";

const env = { ...process.env, PATH: `${build}:${process.env.PATH}`, no_proxy: "127.0.0.1" };

function runAs(file, program, ...words) {
  return (code) => {
    fs.writeFileSync(file, code);
    return run(program, [...words, file], { env }).out;
  };
}

const RUNNERS = {
  sh: runAs("example.sh", "sh", "-e"),
  js: runAs("example.mjs", process.execPath),
  python: runAs("example.py", "python3"),
  c(code) {
    const flags = ["-Wall", "-Wextra", "-Werror", `-I${root}/core/include`, `-Wl,-rpath,${build}`];
    runAs("example.c", "cc", ...flags, "-o", "example", "-Wl,--no-as-needed", `${build}/libisocert.so`)(code);
    return run("./example", []).out;
  },
};

test("the examples print what the manual says", async (context) => {
  const daemon = spawn(binary, ["serve", "--port", "0", "--data-dir", "data"], { stdio: ["ignore", "pipe", "ignore"] });
  const ended = once(daemon, "exit");
  try {
    const [greeting] = await Promise.race([once(daemon.stdout, "data"), ended]);
    const [address] = /http:\S+/.exec(`${greeting}`);
    const pages = ["examples", "recipes", "tutorial"];
    const manual = pages.map((page) => fs.readFileSync(`${root}/docs/guide/${page}.md`, "utf8")).join("");
    const examples = [...manual.matchAll(/^```(sh|js|python|c)\n([^]*?)^```\n\n```text\n([^]*?)^```/gm)];
    assert.equal(4 * examples.length, manual.match(/^```/gm).length, "a block is not tested");
    assert.deepEqual(new Set(examples.map((example) => example[1])), new Set(Object.keys(RUNNERS)));
    for (const [index, [, language, code, expected]] of examples.entries()) {
      await context.test(`${index + 1}: ${language}`, () => {
        assert.equal(RUNNERS[language](code.replaceAll("http://127.0.0.1:8080", address)), expected);
      });
    }
  } finally {
    daemon.kill();
    await ended;
  }
});
