// A daemon built without the page says so, and says how to get it.
import assert from "node:assert/strict";
import { startDaemon } from "./daemon.mjs";

const daemon = await startDaemon();
const answer = await fetch(daemon.origin);
assert.equal(answer.status, 200);
assert.equal(answer.headers.get("content-type"), "text/html; charset=utf-8");
assert.match(await answer.text(), /built without its web page[^]*ISOCERT_PAGE=ON/);
await daemon.stop();
