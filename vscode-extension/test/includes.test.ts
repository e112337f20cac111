/** A model in two files, in real VS Code. */

import assert from "node:assert/strict";
import { test } from "node:test";

import { Workbench } from "./workbench";

const MODEL = `include "parts.dft";
toplevel Plant;
mission 1000;

Plant and Ch(1..2);
Ch(1..2) Channel(rate=1e-4);
`;
const parts = (factor: number) => `// A sensor and its cable.
template Channel(rate) {
    Channel or Sensor Cable;
    Sensor lambda=rate;
    Cable lambda=rate*${String(factor)};
}
`;
const figure = (factor: number) => (Math.expm1(-0.1 * (1 + factor)) ** 2).toPrecision(4);

test("a model is edited across its files", async (t) => {
  const code = new Workbench({
    settings: { "security.workspace.trust.enabled": false, "files.autoSave": "off" },
    viewport: { width: 1500, height: 800 },
  });
  t.after(() => code.stop());
  code.write("plant.dft", MODEL);
  code.write("parts.dft", parts(1));
  await code.start();
  const { page, webview } = code;
  const step = code.steps(t);

  await step("the figure follows an included file on disk", async () => {
    await code.open("plant.dft");
    await code.status(`P = ${figure(1)}`).waitFor();
    code.write("parts.dft", parts(2));
    await code.status(`P = ${figure(2)}`).waitFor();
  });

  await step("a click in the diagram opens the template, whose hover has each instance", async () => {
    await code.command("DFT: Show Diagram");
    await webview.locator('.node.whole[data-name="Ch2.Sensor"] .figure', { hasText: "P = " }).click();
    await code.status("DFT: parts").waitFor();
    await webview.locator('.node.selected[data-name="Ch2.Sensor"]').waitFor();
    await code.goToText(parts(2), "Sensor lambda");
    assert.match(await code.hover(), /Ch2\.Sensor: P = 0\.09516/);
    await code.screenshot("includes");
  });

  await step("an unsaved edit counts in the figure, and a command asks to save it", async () => {
    await code.goToText(parts(2), "*2;", 2);
    await page.keyboard.type("0");
    await code.open("plant.dft");
    await code.status(`P = ${figure(20)}`).waitFor();
    await code.command("DFT: Analyse File");
    await page.getByRole("button", { name: "Save and Continue" }).click();
    await page.locator(".view-line", { hasText: new RegExp(`Unreliability.*${figure(20).slice(0, -1)}`) }).waitFor();
    await code.screenshot("includes-analysis");
    await code.open("parts.dft");
    await page.keyboard.type("0");
    await page.locator(".view-line", { hasText: /OUT\sOF\sDATE/ }).waitFor();
  });

  await step("an error in the template is shown there and on the include", async () => {
    await page.keyboard.type("*typo");
    await page.keyboard.press("Control+Shift+M");
    await page.locator(".monaco-list-row", { hasText: "'parts.dft' has an error: the param 'typo'" }).waitFor();
    await code.screenshot("includes-error");
  });
});
