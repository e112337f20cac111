/** A new user's first minutes, in real VS Code: there is no dftc, and at first no Python. It needs a package index. */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import * as os from "node:os";
import * as path from "node:path";
import { test } from "node:test";

import { which, Workbench } from "./workbench";

const INSTALL_MS = 900_000;

test("dftc is installed from nothing", async (t) => {
  const tools = fs.mkdtempSync(path.join(os.tmpdir(), "dft-tools-"));
  fs.symlinkSync(which("sh"), path.join(tools, "sh"));
  const code = new Workbench({ searchPath: tools });
  t.after(async () => {
    await code.stop();
    fs.rmSync(tools, { recursive: true });
  });
  code.write("pump.dft", "toplevel Pump;\nmission 1;\nPump lambda=1;\n");
  code.write("notes.json", '{"nodes": []}');
  await code.start();
  const step = code.steps(t);

  await step("a model brings the offer, which other JSON does not", async () => {
    await code.open("notes.json");
    await code.command("DFT: Show Log");
    await code.page.locator(".panel .output-view").waitFor();
    assert.equal(await code.toast("dftc").count(), 0);
    await code.open("pump.dft");
    await code.status("DFT: no dftc").waitFor();
    await code.toast("was not found").getByRole("button", { name: "Install dftc" }).click();
  });

  await step("without Python it says so", async () => {
    await code.toast("needs Python 3.11 or later").waitFor();
  });

  await step("with Python, one click gives figures", async () => {
    const python = execFileSync("python3", ["-c", "import os, sys; print(os.path.realpath(sys.executable))"], {
      encoding: "utf8",
    });
    fs.symlinkSync(python.trim(), path.join(tools, "python3"));
    await code.toast("needs Python").getByRole("button", { name: "Try Again" }).click();
    await code.toast(/Installing dftc: (fetching|unpacking)/).waitFor();
    await code.screenshot("installing");
    await code
      .status("P = 0.6321 at time 1")
      .or(code.toast(/could not|does not run|did not start/))
      .waitFor({ timeout: INSTALL_MS });
    assert.equal(await code.status("P = 0.6321").count(), 1);
  });

  await step("it is still there after a reload", async () => {
    await code.reload();
    await code.status("P = 0.6321 at time 1").waitFor();
    assert.equal(await code.toast("dftc").count(), 0);
  });
});
