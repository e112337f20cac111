/** Finds elements by name or label, folded away or not. */

import type { Diagram } from "./diagram";
import { html } from "./dom";

export class Search {
  private readonly input = html("input", {
    type: "text",
    placeholder: "Find",
    "aria-label": "Find an element",
    spellcheck: "false",
  });
  private readonly count = html("span", { class: "count", role: "status" });
  readonly element = html("div", { class: "search" }, this.input, this.count);
  private found: string[] = [];
  private index = 0;

  constructor(private readonly diagram: Diagram) {
    this.input.addEventListener("input", () => {
      this.index = 0;
      this.refresh();
      this.move(0);
    });
    this.input.addEventListener("keydown", ({ key, shiftKey, isComposing }) => {
      if (key === "Enter" && !isComposing) {
        this.move(shiftKey ? -1 : 1);
      } else if (key === "Escape") {
        this.clear();
        diagram.canvas.focus();
      }
    });
  }

  focus(): void {
    this.input.focus();
    this.input.select();
  }

  clear(): void {
    this.input.value = "";
    this.refresh();
  }

  /** The name itself comes first, and then the rest in the order of the source. */
  refresh(): void {
    const wanted = this.input.value.trim().toLowerCase();
    const elements = wanted ? (this.diagram.tree?.scene.elements ?? []) : [];
    const names = elements
      .filter(({ name, label }) => `${name}\n${label ?? ""}`.toLowerCase().includes(wanted))
      .map(({ name }) => name);
    this.found = names.sort((a, b) => Number(b.toLowerCase() === wanted) - Number(a.toLowerCase() === wanted));
    this.index = Math.max(Math.min(this.index, this.found.length - 1), 0);
    this.diagram.markMatches(this.found);
    this.showCount();
  }

  private move(by: number): void {
    if (this.found.length > 0) {
      this.index = (this.index + by + this.found.length) % this.found.length;
      this.diagram.showElement(this.found[this.index] ?? null);
      this.showCount();
    }
  }

  private showCount(): void {
    const place = this.found.length > 0 ? `${String(this.index + 1)} of ${String(this.found.length)}` : "none";
    this.count.textContent = this.input.value.trim() ? place : "";
  }
}
