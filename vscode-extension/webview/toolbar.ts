/** The strips above and below the canvas. */

import type { Results } from "../src/protocol";
import { ZOOM_STEP } from "./controls";
import type { Diagram } from "./diagram";
import { button, html, svg } from "./dom";

export function toolbar(diagram: Diagram, search: HTMLElement): HTMLElement {
  const tool = (title: string, icon: string, act: () => void) =>
    button(
      { class: "tool", title, "aria-label": title },
      act,
      svg("svg", { viewBox: "0 0 16 16" }, svg("path", { d: icon })),
    );
  const zoom = (factor: number) => () => {
    diagram.viewport.zoom(factor);
  };
  return html(
    "div",
    { class: "toolbar" },
    search,
    tool("Zoom out (-)", "M3 8H13", zoom(1 / ZOOM_STEP)),
    tool("Zoom in (+)", "M3 8H13M8 3V13", zoom(ZOOM_STEP)),
    tool("Fit (0)", "M2 6V2H6M10 2H14V6M14 10V14H10M6 14H2V10", diagram.fit.bind(diagram)),
    tool("Fold all", "M4 2L8 6L12 2M4 14L8 10L12 14", diagram.foldAll.bind(diagram)),
    tool("Unfold all", "M4 6L8 2L12 6M4 10L8 14L12 10", diagram.unfoldAll.bind(diagram)),
  );
}

/** Says what the figures, the shades and the frames mean. */
export class Legend {
  private readonly figures = html("span", { class: "meaning" });
  private readonly importance = html("span", { class: "meaning" });
  private readonly setTime: HTMLButtonElement;
  readonly element: HTMLElement;

  constructor(onSetTime: () => void) {
    this.setTime = button({ class: "link", hidden: "" }, onSetTime, "Set a time…");
    const frame = (kind: string) =>
      html("span", { class: "key" }, html("span", { class: `swatch ${kind}` }), `${kind} module`);
    this.element = html(
      "div",
      { class: "legend" },
      html("div", {}, this.figures, this.setTime),
      html("div", {}, this.importance, frame("static"), frame("dynamic")),
    );
  }

  show(results: Results | null, needsTime: boolean): void {
    this.setTime.hidden = !needsTime;
    this.figures.textContent = this.figures.title = results?.figuresNote ?? "";
    const [first, note] = [results?.importance[0], results?.importanceNote ?? ""];
    this.importance.title = note;
    this.importance.replaceChildren(
      ...(first ? [`${note}: 0`, html("span", { class: "swatch ramp" }), first.text] : [note]),
    );
  }
}
