// Meshes seeded random formulas, and has isocert-check judge each certified result.
//     node tests/check/random.mjs [COUNT [FIRST SEED]]
// Each case that is not confirmed is printed as a command. A refutation or a crash fails the run, and so
// does a checker that confirms too few to be a second opinion.
import { spawnSync } from "node:child_process";
import path from "node:path";

import { binary, build } from "../cli/support.mjs";

const [count = 40, firstSeed = 1] = process.argv.slice(2).map(Number);
const LEAST_SHARE_CONFIRMED = 0.9;
// A formula that takes longer to mesh is seldom certified, and is passed over.
const MESHING = ["--strict", "--threads", "1", "--time-limit", "1"];
const OUTCOMES = ["confirmed", "refuted", "not covered", "undecided"];

/** The words after `isocert mesh` for one seed. */
function caseOf(seed) {
  let state = BigInt(seed) * 0x9e3779b97f4a7c15n;
  const fraction = () => {
    state = BigInt.asUintN(64, state * 6364136223846793005n + 1442695040888963407n);
    return Number(state >> 32n) / 2 ** 32;
  };
  const number = (low, high) => (low + (high - low) * fraction()).toFixed(2);
  const pick = (...choices) => choices[Math.floor(fraction() * choices.length)];
  const oneOf = (...makers) => pick(...makers)();

  const linear = () => `(${number(-1, 1)}*x + ${number(-1, 1)}*y + ${number(-1, 1)}*z)`;
  const axes = () => pick("xyz", "yzx", "zxy").split("").map((axis) => `(${axis} - ${number(-0.5, 0.5)})`);
  const argument = () => oneOf(linear, linear, () => pick("x", "y", "z"), () => `(${pick("x*y", "y*z", "z*x")}/2)`);
  // Arguments are within 3 of 0, so these are defined in the bounds.
  const term = (u = argument()) =>
    oneOf(
      () => `${pick("sin", "cos", "atan", "tanh", "sech", "asinh")}(${number(1, 3)}*${u})`,
      () => `${pick("exp", "sinh", "cosh")}(${u}/2)`,
      () => `${pick("tan", "sec", "asin", "acos", "atanh")}(${u}/3.5)`,
      () => `${pick("log", "log2", "log10", "sqrt", "cbrt", "acosh")}(4.5 + ${u})`,
      () => `${pick("cot", "csc")}(1.5 + ${u}/3)`,
      () => `${u}^${pick(2, 3)}`,
      () => `1/(0.5 + ${u}^2)`,
      () => `(4 + ${u})^(${argument()}/2)`,
      () => `atan2(${u}, 3.5 + ${argument()})`,
      () => `sin(${u})*cos(2*${argument()})`,
      () => oneOf(() => `abs(${u})`, () => `clamp(${u}, -0.3, 0.4)`, () => `smoothstep(-0.5, 0.5, ${u})`),
    );
  const primitive = ([a, b, c] = axes()) =>
    oneOf(
      () => `hypot(${a}, ${b}, ${c}) - ${number(0.3, 0.9)}`,
      () => `${a}^2 + ${number(0.5, 3)}*${b}^2 + ${number(-1, 3)}*${c}^2 - ${number(0.1, 0.7)}`,
      () => `${a}^4 + ${b}^4 + ${c}^2 - ${number(0.1, 0.5)}`,
      () => `hypot(hypot(${a}, ${b}) - ${number(0.5, 0.7)}, ${c}) - ${number(0.15, 0.35)}`,
      () => `hypot(${a}, ${b}) - ${number(0.2, 0.6)}`,
      () => `max(abs(${a}), abs(${b}), ${number(0.7, 2)}*abs(${c})) - ${number(0.3, 0.7)}`,
      () => `abs(${a}) + abs(${b}) + abs(${c}) - ${number(0.5, 1)}`,
      () => `segment(x, y, z, ${Array.from({ length: 6 }, () => number(-0.7, 0.7)).join(", ")}) - ${number(0.2, 0.4)}`,
      () => `${linear()} - ${number(-0.3, 0.3)}`,
    );
  const bent = () => `${primitive()} + ${number(-0.25, 0.25)}*${term()}`;
  const part = () => oneOf(primitive, primitive, bent);
  const formula = oneOf(
    bent,
    () => `${linear()} + ${number(-1, 1)}*(${term()} - ${term()}/2)`,
    () => `${pick("min", "max")}(${part()}, ${pick("", "-")}(${part()}))`,
    () => `${pick("smin", "smax")}(${part()}, ${part()}, ${number(0.1, 0.5)})`,
    () => `max(min(${primitive()}, ${primitive()}), -(${primitive()}))`,
  );
  return ["-e", formula, "-b", "1", "-t", number(0.015, 0.04), ...(fraction() < 0.25 ? ["--cap"] : [])];
}

const tally = Object.fromEntries([...OUTCOMES, "not certified", "crashed"].map((name) => [name, 0]));
for (let seed = firstSeed; seed < firstSeed + count; seed++) {
  const words = caseOf(seed);
  const made = spawnSync(binary, ["mesh", ...words, ...MESHING, "-o", "result.json"]);
  if (made.status === 1) {
    tally["not certified"]++;
    continue;
  }
  const judged = made.status === 0 ? spawnSync(path.join(build, "isocert-check"), ["result.json"]) : null;
  const outcome = OUTCOMES[judged?.status] ?? "crashed";
  tally[outcome]++;
  if (outcome === "confirmed") continue;
  const last = judged ?? made;
  console.log(`seed ${seed}: isocert mesh -e '${words[1]}' ${words.slice(2).join(" ")} -o result.json`);
  console.log(`    ${last.error ?? `${last.stdout}${last.stderr}`.trim()} ${last.signal ?? ""}`);
}

console.log(Object.entries(tally).map(([name, times]) => `${times} ${name}`).join(", "));
const confirmsEnough = tally.confirmed > 0 && tally.confirmed >= LEAST_SHARE_CONFIRMED * (count - tally["not certified"]);
process.exitCode = tally.refuted === 0 && tally.crashed === 0 && confirmsEnough ? 0 : 1;
