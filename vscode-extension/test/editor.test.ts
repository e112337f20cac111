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
  const pid = path.join(code.folder, ".venv", "pid");
  const example = fs.readFileSync("../examples/cardiac_assist.dft", "utf8");
  code.write("cardiac_assist.dft", example.replace("or Crossbar Supervisor", "or Crossbar Supervisr"));
  code.write(".venv/bin/dftc", `#!/bin/sh\necho $$ >'${pid}'\ntouch '${mark}'\nexec '${which("dftc")}' "$@"\n`, 0o755);
  code.write(".vscode/settings.json", JSON.stringify({ "dftlang.path": "${workspaceFolder}/.venv/bin/dftc" }));
  code.write(
    "storm.json",
    JSON.stringify({ toplevel: "1", nodes: [{ data: { id: "1", name: "Pump", type: "be", rate: "-1" } }] }),
  );
  await code.start();
  const { page } = code;
  const step = code.steps(t);
  const expectRun = async () => {
    await code.until("the workspace's dftc has been run", () => fs.existsSync(mark));
    fs.rmSync(mark);
  };
  const goToText = (text: string, shift = 0) => code.goToText(example, text, shift);
  const result = (text: string) =>
    page.locator(".editor-group-container").nth(1).locator(".view-line", { hasText: text }).first();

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

  await step("a server that dies is reported once, and a click on the status bar starts another", async () => {
    await code.status("DFT: errors").waitFor();
    process.kill(Number(fs.readFileSync(pid, "utf8")), "SIGKILL");
    await code.toast("has stopped: it was ended by SIGKILL").waitFor();
    await code.status("DFT: server stopped").click();
    await code.status("DFT: errors").waitFor();
    assert.equal(await code.toast().count(), 1);
    await code.command("Notifications: Clear All Notifications");
  });

  await step("Problems names the mistake, also in Storm's JSON", async () => {
    await code.open("storm.json");
    await code.command("View: Toggle Problems");
    await page.locator(".markers-panel .monaco-list-row", { hasText: "lambda must be 0 or more" }).waitFor();
    await page.locator(".markers-panel .marker-code", { hasText: "undeclared" }).first().waitFor();
    await code.command("View: Toggle Panel Visibility");
    await code.command("View: Close All Editors");
    await code.open("cardiac_assist.dft");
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
    await code.line("0.6579 · top").waitFor();
  });

  await step("a hover gives the module and the probability", async () => {
    await code.line("0.2052 · dynamic module").waitFor();
    await goToText("Line2;", 3);
    const text = await code.hover();
    assert.match(text, /Not a module: 'SparePump' is also an input of 'Line1'/);
    assert.match(text, /In module Pumps \(dynamic, minimal\)/);
    assert.match(text, /Probability of failure by time 1: 0\.\d+ ± /);
    await code.screenshot("editor");
    await page.keyboard.press("Escape");
  });

  await step("the analyses open beside the unsaved text, at their answer", async () => {
    await code.status("P = 0.6579 at time 1").waitFor();
    await code.command("DFT: Show Importance");
    await result("Birnbaum").waitFor();
    await code.command("DFT: Show Uncertainty");
    await result("95th percentile").waitFor();
    await code.command("DFT: Show Report");
    await code.webview.locator(".headline", { hasText: "0.6579003" }).waitFor();
    await code.command("DFT: Show Cut Sets");
    await result("System has 6 minimal cut sets").waitFor();
    await code.command("DFT: Analyse File");
    await result("at time 1: 0.6579003").waitFor();
    await code.screenshot("analysis");
  });

  await step("the diagram is exported", async () => {
    await code.command("DFT: Export Diagram");
    await code.until("a name is proposed", async () =>
      (await page.locator(".quick-input-box input").inputValue()).endsWith(".svg"),
    );
    await page.locator(".quick-input-widget").getByRole("button", { name: "OK" }).click();
    await code.toast("Wrote cardiac_assist.svg").waitFor();
    assert.match(fs.readFileSync(path.join(code.folder, "cardiac_assist.svg"), "utf8"), /^<svg.*Supervisor/s);
    await code.command("Notifications: Clear All Notifications");
  });

  await step("commenting the mission out takes the figures away, and dates the analysis", async () => {
    await goToText("mission");
    await page.keyboard.press("Control+Slash");
    await code.line("// mission 1;").waitFor();
    await result("OUT OF DATE").waitFor();
    await code.line("· top").waitFor({ state: "detached" });
    await goToText("System or", 2);
    assert.match(await code.hover(), /add a line such as mission 1000;/);
    await page.keyboard.press("Escape");
  });

  await step("a click on the status bar sets a time, which the analyses use too", async () => {
    await code.status("DFT: set a time").click();
    await code.answer("Time for cardiac_assist.dft", "0.5");
    await code.status(/P = 0\.\d+ at time 0\.5/).waitFor();
    await code.command("DFT: Analyse File");
    await result("at time 0.5: ").waitFor();
  });

  await step("a second click writes it into the file", async () => {
    await code.status("at time 0.5").click();
    await page.locator(".quick-input-list .monaco-list-row", { hasText: "into the file" }).click();
    await code.line("mission 0.5;").waitFor();
  });

  await step("a snippet gives a whole model, and Tab goes through it", async () => {
    await code.command("View: Close Editors in Other Groups");
    await page.keyboard.press("Control+A");
    await page.keyboard.press("Delete");
    await page.keyboard.type("model", { delay: 50 });
    await page.locator(".suggest-widget .monaco-list-row", { hasText: "New model" }).click();
    // 1 - exp(-2 * 1e-4 * 1000)
    await code.line("0.1813 · top").waitFor();
    await page.keyboard.type("Plant", { delay: 100 });
    // By the time that the new name has been solved, a list of completions would have opened.
    await code.line(/Plant\sor\sA\sB;.*top/).waitFor();
    await page.keyboard.press("Tab");
    await page.keyboard.type("8760");
    await code.line("toplevel Plant;").waitFor();
    await code.status("at time 8760").waitFor();
    await page.keyboard.press("Escape");
  });

  await step("a distribution's parameters are shown as it is typed", async () => {
    await page.keyboard.press("Control+End");
    await page.keyboard.insertText("\nC dist=weibull");
    await page.keyboard.type("(2,");
    await page.locator(".parameter-hints-widget .parameter.active", { hasText: "scale" }).waitFor();
    await page.keyboard.press("Escape");
  });

  await step("closing an edited file without saving raises no error", async () => {
    await code.command("View: Close All Editors");
    await page.getByRole("button", { name: "Don't Save" }).click();
    await code.command("View: Toggle Primary Side Bar Visibility");
    // The exported file moves the others as it appears.
    await page.locator(".explorer-item", { hasText: "cardiac_assist.svg" }).waitFor();
    await code.open("cardiac_assist.dft");
    await code.status("DFT: errors").waitFor();
    assert.equal(await code.toast().count(), 0);
  });

  await step("a broken dftc raises one pop-up, with the cause", async () => {
    code.write(
      ".venv/bin/dftc",
      "#!/bin/sh\necho Traceback >&2\necho \"ModuleNotFoundError: No module named 'pygls'\" >&2\nexit 1\n",
      0o755,
    );
    await code.command("DFT: Restart Language Server");
    await code.toast("did not start: ModuleNotFoundError: No module named 'pygls'").waitFor();
    await code.status("DFT: server stopped").waitFor();
    await code.screenshot("broken-dftc");
    assert.equal(await code.toast().count(), 1);
  });

  await step("so does one whose Python has gone", async () => {
    await code.command("Notifications: Clear All Notifications");
    code.write(".venv/bin/dftc", "#!/no/such/python\n", 0o755);
    await code.command("DFT: Restart Language Server");
    await code.toast("did not start: its interpreter is missing").waitFor();
    assert.equal(await code.toast().count(), 1);
  });

  await step("a wrong path to dftc is explained", async () => {
    code.write(".vscode/settings.json", JSON.stringify({ "dftlang.path": "no/dftc" }));
    await code.reload();
    await code.toast("which is not a program").waitFor();
  });
});
