// Starts the binary named on the command line, on loopback and with a data directory of its own.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** With `key`, the daemon asks for it. Gives `{origin, stop}`. */
export async function startDaemon({ key } = {}) {
  const directory = mkdtempSync(join(tmpdir(), "isocert-browser-"));
  const options = ["--port", "0", "--workers", "2", "--data-dir", join(directory, "data")];
  if (key) {
    writeFileSync(join(directory, "keys"), `${key}\n`, { mode: 0o600 });
    options.push("--api-keys", join(directory, "keys"));
  }
  // The caller's settings could name a real database.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !name.startsWith("ISOCERT_")),
  );
  const child = spawn(process.argv[2], ["serve", ...options], {
    env,
    stdio: ["ignore", "pipe", "pipe"],
  });
  const exited = once(child, "exit");
  process.on("exit", () => {
    child.kill("SIGKILL");
    rmSync(directory, { recursive: true, force: true });
  });
  let log = "";
  const origin = await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (text) => {
        log += text;
        const address = /(http:\/\/127\.0\.0\.1:\d+)\D/.exec(log);
        if (address) resolve(address[1]);
      });
    }
    exited.then(() => reject(new Error(`The daemon ended:\n${log}`)), reject);
  });
  async function stop() {
    child.kill("SIGTERM");
    const [status] = await exited;
    if (status !== 0) throw new Error(`The daemon ended with ${status}:\n${log}`);
  }
  return { origin, stop };
}
