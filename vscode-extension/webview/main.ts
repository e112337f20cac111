/** The live diagram's page. VS Code discards it whenever it is hidden, so all that should last is in its state. */

import type { FromPage, ToPage } from "../src/protocol";
import { control } from "./controls";
import { CutSets } from "./cutSets";
import { Diagram, type Saved } from "./diagram";
import { html } from "./dom";
import { Search } from "./search";
import { Legend, toolbar } from "./toolbar";

interface State extends Saved {
  source: string;
  showsCutSets?: boolean;
  /** The element under the text cursor, when last heard of. */
  cursor?: string | null;
}

declare function acquireVsCodeApi(): {
  getState(): State | undefined;
  setState(state: State): void;
  postMessage(message: FromPage): void;
};

const SAVE_DELAY_MS = 150;

const host = acquireVsCodeApi();
const source = decodeURIComponent(document.body.dataset.source ?? "");
const saved = host.getState() ?? { source };
let { cursor } = saved;
let saving: number | undefined;

const diagram = new Diagram(saved, saveSoon);
const search = new Search(diagram);
const cutSets = new CutSets(diagram);
const legend = new Legend(() => {
  host.postMessage({ type: "setTime" });
});
const banner = html("div", { class: "banner", role: "status" }, saved.scene ? "" : "Drawing…");

function save(): void {
  host.setState({ source, showsCutSets: cutSets.element.open, cursor, ...diagram.saved() });
}

function saveSoon(): void {
  window.clearTimeout(saving);
  saving = window.setTimeout(save, SAVE_DELAY_MS);
}

function receive(message: ToPage): void {
  switch (message.type) {
    case "drawing":
      if (message.scene) {
        diagram.setScene(message.scene);
        search.refresh();
      }
      banner.textContent = message.note + (message.note && diagram.tree ? " This is the last good picture." : "");
      document.body.classList.toggle("stale", !message.scene);
      break;
    case "results":
      diagram.setResults(message.results);
      cutSets.show(message.results);
      legend.show(message.results, message.needsTime);
      break;
    case "cursor":
      // Typing within one element must not drag the view back to it, nor a click on a repeat move it to the original.
      if (message.name !== cursor && message.name !== diagram.selected?.element.name) {
        diagram.showElement(message.name);
      }
      cursor = message.name === null || diagram.tree?.elements.has(message.name) ? message.name : undefined;
  }
}

cutSets.element.open = saved.showsCutSets ?? true;
cutSets.element.addEventListener("toggle", saveSoon);
document.body.append(
  toolbar(diagram, search.element),
  html("main", {}, diagram.canvas, banner),
  legend.element,
  cutSets.element,
);
diagram.restore(saved);
save();
control(diagram, {
  goTo(name) {
    host.postMessage({ type: "goTo", name });
  },
  search: search.focus.bind(search),
  clear() {
    search.clear();
    cutSets.choose(undefined);
  },
});
window.addEventListener("keydown", (event) => {
  if (event.key === "f" && (event.ctrlKey || event.metaKey)) {
    search.focus();
  }
});
// VS Code focuses the page as a whole, and the keys are the canvas's.
window.addEventListener("focus", () => {
  if (document.activeElement === document.body) {
    diagram.canvas.focus();
  }
});
window.addEventListener("message", ({ data }: MessageEvent<ToPage>) => {
  receive(data);
});
host.postMessage({ type: "ready" });
