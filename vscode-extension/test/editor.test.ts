/** One sitting in real VS Code, step by step. Screenshots go to build/. */

import assert from "node:assert/strict";
import * as fs from "node:fs";
import * as path from "node:path";
import { test } from "node:test";

import { which, Workbench } from "./workbench";

test("a model is written in VS Code", async (t) => {
  const code = new Workbench();
  t.after(() => code.stop());
  const mark = path.join(code.folder, ".venv", "was-run");
  const example = fs.readFileSync("../examples/cardiac_assist.dft", "utf8");
  code.write("cardiac_assist.dft", example.replace("or Crossbar Supervisor", "or Crossbar Supervisr"));
  code.write(".venv/bin/dftc", `#!/bin/sh\ntouch '${mark}'\nexec '${which("dftc")}' "$@"\n`, 0o755);
  code.write(".vscode/settings.json", JSON.stringify({ "dftlang.path": ".venv/bin/dftc" }));
  await code.start();
  const { page } = code;
  const diagram = page.frameLocator("iframe.webview").frameLocator("#active-frame");

  const step = (name: string, act: () => Promise<void>) =>
    t.test(name, () =>
      act().catch(async (error: unknown) => {
        await code.screenshot(`failed ${name}`);
        throw error;
      }),
    );
  const expectRun = async () => {
    for (let tries = 0; tries < 300 && !fs.existsSync(mark); tries++) {
      await page.waitForTimeout(100);
    }
    assert.ok(fs.existsSync(mark), "the workspace's dftc was not run");
    fs.rmSync(mark);
  };
  const goToText = (text: string, shift = 0) => {
    const before = example.slice(0, example.indexOf(text) + shift).split("\n");
    return code.goTo(before.length, (before.at(-1)?.length ?? 0) + 1);
  };

  await step("a misspelt name gets a squiggle", async () => {
    await code.open("cardiac_assist.dft");
    await page.locator(".squiggly-error").waitFor();
  });

  await step("the workspace's own dftc runs only once the workspace is trusted", async () => {
    assert.equal(fs.existsSync(mark), false);
    await code.command("Workspaces: Manage Workspace Trust");
    await page.getByRole("button", { name: "Trust", exact: true }).click();
    await page.locator(".statusbar-item", { hasText: "Restricted Mode" }).waitFor({ state: "hidden" });
    await code.command("View: Close All Editors");
    await code.open("cardiac_assist.dft");
    await expectRun();
  });

  await step("the server can be restarted", async () => {
    await code.command("DFT: Restart Language Server");
    await expectRun();
    await page.locator(".squiggly-error").waitFor();
  });

  await step("a quick fix mends it, and the modules get their results", async () => {
    await code.command("View: Toggle Primary Side Bar Visibility");
    await goToText("Crossbar Supervisor", 12);
    await page.locator(".lightBulbWidget, .codicon-gutter-lightbulb-auto-fix").first().waitFor();
    await page.keyboard.press("Control+Period");
    await page.locator(".action-widget", { hasText: "Change to 'Supervisor'" }).waitFor();
    await code.screenshot("quick-fix");
    await page.keyboard.press("Enter");
    await page.locator(".squiggly-error").waitFor({ state: "detached" });
    // Fang et al. (2016), table 3.
    await code.line("top: P = 0.6579").waitFor();
  });

  await step("a hover gives the module and the probability", async () => {
    await code.line("dynamic module: P").waitFor();
    await goToText("Line2;", 3);
    const text = await code.hover();
    assert.match(text, /Not a module: 'SparePump' is also an input of 'Line1'/);
    assert.match(text, /In module Pumps \(dynamic, minimal\)/);
    assert.match(text, /Probability of failure by time 1: 0\.\d+ ± /);
    await code.screenshot("editor");
    await page.keyboard.press("Escape");
  });

  await step("the diagram opens beside the unsaved text", async () => {
    await code.command("DFT: Show Diagram");
    const image = diagram.locator("img");
    await image.waitFor();
    assert.ok(await image.evaluate((element: HTMLImageElement) => element.naturalWidth > 100));
    const svg = Buffer.from((await image.getAttribute("src"))?.split(",")[1] ?? "", "base64").toString();
    assert.match(svg, /Supervisor/);
    await code.screenshot("editor-diagram");
  });

  await step("the analysis is printed", async () => {
    await code.command("DFT: Analyse File");
    await page.locator(".panel .view-line", { hasText: "0.6579" }).first().waitFor();
    await code.screenshot("analysis");
  });

  await step("commenting the mission out takes the figures away", async () => {
    await goToText("mission");
    await page.keyboard.press("Control+Slash");
    await code.line("// mission 1;").waitFor();
    await code.line("top: P").waitFor({ state: "detached" });
    await goToText("System or", 2);
    assert.match(await code.hover(), /add a line such as mission 1000;/);
    await page.keyboard.press("Escape");
  });

  await step("a snippet gives a whole model", async () => {
    await page.keyboard.press("Control+A");
    await page.keyboard.press("Delete");
    await page.keyboard.type("model", { delay: 50 });
    await page.locator(".suggest-widget .monaco-list-row", { hasText: "New model" }).click();
    // 1 - exp(-2 * 1e-4 * 1000)
    await code.line("top: P = 0.1813").waitFor();
  });

  await step("saving a broken model puts its errors, as text, in place of the diagram", async () => {
    await page.keyboard.press("Escape");
    await page.keyboard.press("Control+End");
    await page.keyboard.insertText('\n"<b>泵😀" lambda=-1;');
    await page.keyboard.press("Control+S");
    await diagram.locator("pre", { hasText: '"<b>泵😀" lambda=-1;' }).waitFor();
    await code.screenshot("broken");
  });

  await step("a wrong path to dftc is explained", async () => {
    code.write(".vscode/settings.json", JSON.stringify({ "dftlang.path": "no/dftc" }));
    await code.command("Developer: Reload Window");
    await page.locator(".notification-toast", { hasText: "which is not a program" }).waitFor();
  });
});
