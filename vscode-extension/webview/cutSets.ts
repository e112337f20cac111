/** The list of the likeliest cut sets. Choosing one lights it up. */

import type { CutSet, Results } from "../src/protocol";
import type { Diagram } from "./diagram";
import { button, html } from "./dom";

export class CutSets {
  private readonly note = html("span", { class: "note" });
  private readonly list = html("div", { class: "list", role: "group", "aria-label": "Likeliest cut sets" });
  readonly element = html(
    "details",
    { class: "cut-sets" },
    html("summary", {}, html("b", {}, "Cut sets"), this.note),
    this.list,
  );
  private rows: { set: CutSet; row: HTMLButtonElement }[] = [];
  /** It is known by its events, so that it stays chosen through an edit that leaves it a cut set. */
  private chosen: string | undefined;
  private shown = "";

  constructor(private readonly diagram: Diagram) {
    this.list.addEventListener("keydown", (event) => {
      const index = this.rows.findIndex(({ row }) => row === document.activeElement);
      const next = this.rows[index + Number(event.key === "ArrowDown") - Number(event.key === "ArrowUp")];
      if (event.key === "Escape") {
        this.choose(undefined);
      } else if (next && next !== this.rows[index]) {
        event.preventDefault();
        next.row.focus();
        this.choose(next.set);
      }
    });
  }

  show(results: Results | null): void {
    const sets = results?.cutSets ?? [];
    this.note.textContent = this.note.title = results?.cutSetsNote ?? "";
    if (this.shown !== (this.shown = JSON.stringify(sets))) {
      this.rows = sets.map((set) => ({ set, row: this.rowOf(set) }));
      this.list.replaceChildren(...this.rows.map(({ row }) => row));
      this.update(false);
    }
  }

  choose(set: CutSet | undefined): void {
    const wasChosen = this.chosen !== undefined;
    this.chosen = set && identity(set);
    this.update(wasChosen || set !== undefined);
  }

  private update(shouldShow: boolean): void {
    const chosen = this.rows.find(({ set }) => identity(set) === this.chosen);
    for (const entry of this.rows) {
      entry.row.setAttribute("aria-pressed", String(entry === chosen));
      entry.row.tabIndex = entry === (chosen ?? this.rows[0]) ? 0 : -1;
    }
    this.diagram.light(chosen?.set.lit ?? [], shouldShow);
  }

  private rowOf(set: CutSet): HTMLButtonElement {
    const events = set.events.flatMap((name, position) => [position > 0 ? ", " : "", html("bdi", {}, name)]);
    const toggle = () => {
      this.choose(identity(set) === this.chosen ? undefined : set);
    };
    return button(
      { class: "cut-set", title: [set.events.join(", "), set.remark].filter(Boolean).join("\n") },
      toggle,
      html("span", { class: "figure" }, set.figure),
      html("span", { class: "events" }, ...events, html("span", { class: "note" }, set.remark)),
    );
  }
}

function identity(set: CutSet): string {
  return JSON.stringify(set.events.toSorted());
}
