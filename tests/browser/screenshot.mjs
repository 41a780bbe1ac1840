// Takes the README's picture: node tests/browser/screenshot.mjs build/isocert docs/guide/page.png
import assert from "node:assert/strict";
import { launch, openPage, outcome } from "./chromium.mjs";
import { startDaemon } from "./daemon.mjs";

const daemon = await startDaemon();
const browser = await launch();
const page = await openPage(browser, [], { viewport: { width: 1280, height: 850 } });
await page.goto(daemon.origin);
assert.equal(await outcome(page), "certified");
await page.screenshot({ path: process.argv[3] });
await browser.close();
await daemon.stop();
