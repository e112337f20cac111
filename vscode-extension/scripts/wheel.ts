/** Builds the wheel that the .vsix carries into dist/. */

import { execFileSync } from "node:child_process";
import * as fs from "node:fs";

import { findPython } from "../src/python";

async function buildWheel(): Promise<void> {
  const python = await findPython({ setting: "", folders: [], isTrusted: true, searchPath: process.env.PATH ?? "" });
  fs.mkdirSync("dist", { recursive: true });
  for (const older of fs.readdirSync("dist").filter((name) => name.endsWith(".whl"))) {
    fs.rmSync(`dist/${older}`);
  }
  execFileSync(python, ["-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", "dist", ".."], {
    stdio: "inherit",
  });
}

buildWheel().catch((error: unknown) => {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
});
