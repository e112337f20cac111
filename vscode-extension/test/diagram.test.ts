/** The live diagram in real VS Code, step by step. */

import assert from "node:assert/strict";
import * as fs from "node:fs";
import * as path from "node:path";
import { test } from "node:test";

import { plant, Workbench } from "./workbench";

const MARKUP = "<img src=x onerror=document.body.remove()>";

test("the diagram lives beside its source", async (t) => {
  const code = new Workbench({
    settings: { "security.workspace.trust.enabled": false },
    viewport: { width: 1640, height: 860 },
  });
  t.after(() => code.stop());
  const example = fs.readFileSync("../examples/cardiac_assist.dft", "utf8");
  code.write("cardiac_assist.dft", example);
  code.write("plant.dft", plant(1000).replace("mission 100;\n", ""));
  await code.start();
  const { page, webview } = code;
  const step = code.steps(t);
  const node = (name: string, style = "") => webview.locator(`.node${style}[data-name="${name}"]`).first();
  const view = () => webview.locator(".picture").getAttribute("transform");
  const placeOf = async (name: string) =>
    JSON.stringify(await node(name).locator(".box").boundingBox(), (_, value: unknown) =>
      typeof value === "number" ? Math.round(value) : value,
    );

  await step("it opens with figures, shades and cut sets", async () => {
    await code.open("cardiac_assist.dft");
    await code.command("View: Toggle Primary Side Bar Visibility");
    await code.command("DFT: Show Diagram");
    await node("System").locator(".figure", { hasText: "P = 0.6579" }).waitFor();
    await webview.locator(".ramp").waitFor();
    const heat = async (name: string) =>
      Number(await node(name, ".whole").locator(".heat").getAttribute("fill-opacity"));
    assert.ok((await heat("PrimaryCPU")) > 10 * (await heat("MotorSwitch")));
    assert.equal(await webview.locator(".cut-set").count(), 6);
  });

  await step("the cursor highlights its element, wherever that is drawn", async () => {
    await code.goToText(example, "SparePump lambda", 12);
    await node("SparePump", ".selected").waitFor();
    assert.equal(await webview.locator(".current").count(), 2);
    await code.screenshot("editor-diagram");
  });

  await step("a click goes to the source", async () => {
    await node("Crossbar").click();
    await code.status("Ln 16, Col 9 (8 selected)").waitFor();
  });

  await step("a cut set lights up its events", async () => {
    await webview.locator(".cut-set", { hasText: "PrimaryMotor, BackupMotor" }).click();
    await node("BackupMotor", ".lit").waitFor();
    assert.deepEqual([await node("Motors", ".dimmed").count(), await node("Pumps", ".dimmed").count()], [0, 1]);
    await page.keyboard.press("Escape");
    await webview.locator(".dimmed").first().waitFor({ state: "detached" });
  });

  await step("the keys move, fold and go to the source", async () => {
    await webview.locator(".canvas").focus();
    for (const key of ["Home", "ArrowDown", "ArrowRight", "Space"]) {
      await page.keyboard.press(key);
    }
    await node("Motors", ".folded.selected").waitFor();
    assert.equal(await node("MotorSwitch").count(), 0);
    await page.keyboard.press("Enter");
    await code.status("Ln 20, Col 7 (6 selected)").waitFor();
  });

  await step("dragging pans, and a button zooms", async () => {
    const [before, box] = [await node("System").boundingBox(), await webview.locator(".canvas").boundingBox()];
    assert.ok(before && box);
    await page.mouse.move(box.x + 20, box.y + 20);
    await page.mouse.down();
    await page.mouse.move(box.x + 30, box.y + 50, { steps: 2 });
    await page.mouse.up();
    await code.until(
      "it has moved",
      async () => Math.round(((await node("System").boundingBox())?.y ?? 0) - before.y) === 30,
    );
    await webview.getByRole("button", { name: "Zoom out" }).click();
    assert.ok(((await node("System").boundingBox())?.width ?? Infinity) < 0.9 * before.width);
  });

  await step("an edit redraws it, unsaved, and keeps the view and the folds", async () => {
    await code.command("View: Focus First Editor Group");
    await code.goToText(example, "pump_rate = 1", 13);
    await webview.locator(".selected").waitFor({ state: "detached" });
    const before = await view();
    await page.keyboard.type("0");
    await node("Pump1").locator(".data", { hasText: "λ = 10" }).waitFor();
    await node("Pump1").locator(".figure", { hasText: "P = 1" }).waitFor();
    assert.equal(await view(), before);
    assert.equal(await node("Motors", ".folded").count(), 1);
  });

  await step("errors leave the last good picture, without its figures", async () => {
    await page.keyboard.type("*");
    await webview.locator(".banner", { hasText: "The file has errors. This is the last good picture." }).waitFor();
    assert.equal(await webview.locator(".node .figure:not(:empty), .cut-set").count(), 0);
    assert.equal(await node("Pump1").count(), 1);
    await code.screenshot("broken");
  });

  await step("a reload of the window keeps all that", async () => {
    await page.keyboard.press("Control+S");
    await code.until("it is saved", () =>
      fs.readFileSync(path.join(code.folder, "cardiac_assist.dft"), "utf8").includes("10*"),
    );
    const before = await placeOf("System");
    await code.reload();
    await webview.locator(".banner", { hasText: "last good picture" }).waitFor();
    assert.equal(await placeOf("System"), before);
    assert.equal(await node("Motors", ".folded").count(), 1);
  });

  await step("it follows the file on disk, and names stay text", async () => {
    code.write(
      "cardiac_assist.dft",
      `toplevel T;\nT or "${MARKUP}" __proto__;\n"${MARKUP}" prob=0.5;\n__proto__ prob=0.5;\n`,
    );
    await webview.locator(".cut-set", { hasText: MARKUP }).waitFor();
    await node("__proto__").locator(".figure", { hasText: "P = 0.5" }).waitFor();
    assert.equal(await webview.locator("img").count(), 0);
    const policy = await webview.locator("meta[http-equiv]").getAttribute("content");
    assert.match(policy ?? "", /^default-src 'none';(?!.*unsafe)/);
  });

  await step("also once the source's tab is closed, which a click opens again", async () => {
    await page.locator(".tab", { hasText: /^cardiac_assist.dft/ }).click({ button: "middle" });
    await page.locator(".monaco-editor[data-uri$='.dft']").waitFor({ state: "detached" });
    code.write("cardiac_assist.dft", "toplevel Alone;\nAlone prob=0.25;\n");
    await node("Alone").locator(".figure", { hasText: "P = 0.25" }).waitFor();
    await node("Alone").click();
    await code.status("Ln 2, Col 6 (5 selected)").waitFor();
  });

  await step("it takes the editor's theme", async () => {
    const brightness = () =>
      node("Alone")
        .locator(".box")
        .evaluate((box) => Number(/[\d.]+/.exec(getComputedStyle(box.ownerDocument.body).backgroundColor)?.[0]));
    assert.ok((await brightness()) < 100);
    await code.command("Preferences: Toggle between Light/Dark Themes");
    await code.until("it is light", async () => (await brightness()) > 200);
  });

  await step("a large tree opens folded, and a search unfolds what it finds", async () => {
    await code.command("View: Close All Editors");
    await code.command("View: Toggle Primary Side Bar Visibility");
    await code.open("plant.dft");
    await code.command("DFT: Show Diagram");
    await node("Unit0", ".folded").waitFor();
    assert.equal(await webview.locator(".node").count(), 101);
    await webview.getByRole("textbox").fill("F87");
    const [found, canvas] = [
      await node("f87", ".selected.match").boundingBox(),
      await webview.locator(".canvas").boundingBox(),
    ];
    assert.ok(found && canvas && found.x > canvas.x && found.y + found.height < canvas.y + canvas.height);
  });

  await step("a module unfolds in place", async () => {
    await webview.getByRole("textbox").fill("Unit30");
    await node("Unit30", ".selected").locator(".fold").click();
    await node("Pumps30").waitFor();
    assert.deepEqual([await node("Unit31", ".folded").count(), await node("Unit87", ".folded").count()], [1, 1]);
  });

  await step("without a mission it offers to set a time", async () => {
    await webview.getByRole("button", { name: "Set a time" }).click();
    await code.answer("Time for plant.dft", "100");
    // Two events, each with the rate 1.03e-3.
    await node("Valves30")
      .locator(".figure", { hasText: `P = ${(1 - Math.exp(-0.206)).toPrecision(4)}` })
      .waitFor();
  });
});
