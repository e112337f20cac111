/** A safety function in real VS Code: its figures are means, and are called so. */

import * as fs from "node:fs";
import { test } from "node:test";

import { Workbench } from "./workbench";

const RATE_TIMES_PERIOD = 2.5e-6 * 8760;

test("a model with repair is analysed in VS Code", async (t) => {
  const code = new Workbench({
    settings: { "security.workspace.trust.enabled": false },
    viewport: { width: 1640, height: 860 },
  });
  t.after(() => code.stop());
  code.write("trip.dft", fs.readFileSync("../examples/overpressure_trip.dft", "utf8"));
  code.write("valve.dft", "toplevel V; mission 87600;\nV lambda=2.5e-6;\nYearly insp V period=8760;\n");
  code.write("restless.dft", "toplevel V; mission 1e9;\nV lambda=1e-3;\nHourly insp V period=1;\n");
  await code.start();
  const { page, webview } = code;
  const step = code.steps(t);

  await step("the status bar and Analyse File give PFDavg with its band", async () => {
    const mean = 1 + Math.expm1(-RATE_TIMES_PERIOD) / RATE_TIMES_PERIOD;
    await code.open("valve.dft");
    await code.status(`PFDavg = ${mean.toPrecision(4)} from 0 to 87600, band: SIL 1`).waitFor();
    await code.command("DFT: Analyse File");
    await page.locator(".view-line", { hasText: "(PFH)" }).waitFor();
    await code.command("View: Close All Editors");
  });

  await step("a refused analysis gives its reason", async () => {
    await code.open("restless.dft");
    await code.status("DFT: no figure").waitFor();
    await code.command("DFT: Show Importance");
    await code.toast("inspection dates").waitFor();
    await code.command("Notifications: Clear All Notifications");
    await code.command("View: Close All Editors");
  });

  await step("the diagram shows means, and what the inspection reaches", async () => {
    await code.open("trip.dft");
    await code.command("View: Toggle Primary Side Bar Visibility");
    await code.command("DFT: Show Diagram");
    const valve = webview.locator('.node.whole[data-name="XV1"]');
    await valve.locator(".figure", { hasText: "Qavg = " }).waitFor();
    await valve.locator(".rule", { hasText: "insp ProofTest" }).waitFor();
    await webview.locator(".legend", { hasText: "importance for PFDavg" }).waitFor();
    await code.screenshot("repair");
  });
});
