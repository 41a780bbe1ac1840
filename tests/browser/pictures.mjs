// Walks through the tutorial and takes its pictures. Needs pngquant:
//   node tests/browser/pictures.mjs build/isocert docs/guide/pictures
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { launch, openPage, outcome, typeFormula } from "./chromium.mjs";
import { startDaemon } from "./daemon.mjs";

const [daemon, browser] = await Promise.all([startDaemon(), launch()]);
const faults = [];
const page = await openPage(browser, faults, { viewport: { width: 1240, height: 780 } });
const press = (name) => page.getByRole("button", { name, exact: true }).click();

async function take(name, state = "certified") {
  assert.equal(await outcome(page), state);
  const path = join(process.argv[3], `${name}.png`);
  await page.screenshot({ path });
  execFileSync("pngquant", ["--force", "--strip", "--ext", ".png", path]);
}

async function choose(example) {
  await press("Gallery");
  await page.locator(".card", { hasText: example }).click();
}

await page.goto(daemon.origin);
await take("tangle");

await typeFormula(page, `outside = cylinder(20, 30)
inside = move(cylinder(20 - wall, 30), 0, 0, wall)
difference(outside, inside)`);
await press("Make wall a slider");
await page.getByLabel("Value of wall").fill("3");
await page.getByRole("combobox", { name: "Unit" }).selectOption("millimetres");
await page.getByLabel("Label").fill("Cup");
await press("Section");
await take("cup");
await press("Section");

await choose("Monkey saddle");
assert.equal(await outcome(page), "certified");
await press("Give it thickness");
await take("saddle");

await choose("Double cone");
await take("cone", "partial");

await choose("Lattice block");
await take("lattice");

assert.deepEqual(faults, []);
await browser.close();
await daemon.stop();
