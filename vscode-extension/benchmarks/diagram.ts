/**
 * From a keystroke in real VS Code to the painted diagram: `.ci/editor benchmark`.
 * Exits with 1 if the slowest edit of a case misses its target.
 */

import * as os from "node:os";

import { plant, Workbench } from "../test/workbench";

const EDITS = 20;
const CASES = [
  { elements: 200, target: 300 },
  { elements: 1000, target: 1000 },
];

declare global {
  interface Window {
    pressedAt: number;
    paintedAt: Promise<number>;
  }
}

/** Each edit turns the first `and` gate into a `pand`, or back. */
async function timeEdits(code: Workbench): Promise<number[]> {
  const { page, webview } = code;
  const times = [];
  await code.goTo(4, "Unit0 ".length + 1);
  await page.evaluate(() => {
    window.addEventListener("keydown", () => (window.pressedAt = Date.now()), { capture: true });
  });
  for (let edit = 0; edit < EDITS; edit++) {
    await webview.locator(".ramp").waitFor();
    await webview.locator(".picture").evaluate((picture) => {
      const gate = () => picture.querySelector('[data-name="Unit0"]');
      const before = gate();
      window.paintedAt = new Promise((resolve) => {
        const observer = new MutationObserver(() => {
          if (gate() !== before) {
            observer.disconnect();
            // A task that is queued in an animation frame runs once that frame has been painted.
            requestAnimationFrame(() =>
              setTimeout(() => {
                resolve(Date.now());
              }),
            );
          }
        });
        observer.observe(picture, { childList: true, subtree: true });
      });
    });
    await page.keyboard.press(edit % 2 ? "Backspace" : "p");
    const painted = await webview.locator(".picture").evaluate(() => window.paintedAt);
    times.push(painted - (await page.evaluate(() => window.pressedAt)));
  }
  return times.sort((a, b) => a - b);
}

async function main(): Promise<void> {
  const code = new Workbench({ settings: { "security.workspace.trust.enabled": false } });
  for (const { elements } of CASES) {
    code.write(`plant${String(elements)}.dft`, plant(elements));
  }
  console.log(
    `${os.machine()}, ${String(os.availableParallelism())} cores, load ${os.loadavg()[0]?.toFixed(1) ?? "?"}\n`,
  );
  console.log("| elements | shown | median | slowest | target |\n|---|---|---|---|---|");
  try {
    await code.start();
    for (const { elements, target } of CASES) {
      await code.open(`plant${String(elements)}.dft`);
      await code.command("DFT: Show Diagram");
      for (const shown of ["as it opens", "all unfolded"]) {
        if (shown === "all unfolded") {
          await code.webview.getByRole("button", { name: "Unfold all" }).click();
          await code.line("toplevel").click();
        }
        const times = await timeEdits(code);
        const [median, slowest] = [times[EDITS / 2] ?? NaN, times.at(-1) ?? NaN];
        console.log(
          `| ${elements.toLocaleString("en")} | ${shown} | ${[median, slowest, target].map((ms) => `${ms.toLocaleString("en")} ms`).join(" | ")} |`,
        );
        process.exitCode ||= Number(!(slowest <= target));
      }
      await code.page.keyboard.press("Control+S");
      // Closing before the save is over would bring up a question.
      await code.page.locator(".tab.dirty").waitFor({ state: "detached" });
      await code.command("View: Close All Editors");
    }
  } finally {
    await code.stop();
  }
}

void main();
