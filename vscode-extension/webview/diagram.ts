/** The canvas: a scene, folded and laid out, with what is selected and lit in it. */

import type { Results, Scene } from "../src/protocol";
import { svg } from "./dom";
import { Folds } from "./folds";
import { canFold, Hierarchy } from "./hierarchy";
import { around, extentOf, hasButton, isWide, type Layout, layOut, type Node } from "./layout";
import { Picture } from "./picture";
import { Readings } from "./readings";
import { type View, Viewport } from "./viewport";

/** Text can just be read at the first scale, and with ease at the second. */
const [LEGIBLE, READABLE] = [0.5, 0.8];

export interface Saved {
  scene?: Scene;
  folds?: [string, boolean][];
  view?: View;
  isViewChosen?: boolean;
  selected?: string;
}

export class Diagram {
  private readonly picture = new Picture();
  readonly canvas = svg(
    "svg",
    { class: "canvas", tabindex: 0, role: "tree", "aria-label": "Fault tree" },
    this.picture.group,
  );
  readonly viewport: Viewport;
  tree: Hierarchy | undefined;
  layout: Layout | undefined;
  private readonly folds: Folds;
  private readings = new Readings(null, undefined);
  /** A box that has grown for its figure stays so, or each edit would make it jump twice. */
  private readonly wideFigures = new Map<string, string>();
  private selectedKey: string | undefined;
  private lit: readonly string[] = [];
  private matches: ReadonlySet<string> = new Set();

  constructor(
    saved: Saved,
    private readonly onChange: () => void,
  ) {
    this.viewport = new Viewport(this.canvas, this.picture.group, onChange);
    this.folds = new Folds(saved.folds);
  }

  /** Once the canvas is on the page, and has its size. */
  restore({ scene, view, isViewChosen, selected }: Saved): void {
    this.selectedKey = selected;
    if (scene) {
      this.setScene(scene);
    }
    if (scene && view) {
      this.viewport.show(view);
      this.viewport.isChosen = isViewChosen ?? false;
    }
    let size: string | undefined;
    new ResizeObserver(() => {
      const now = [this.canvas.clientWidth, this.canvas.clientHeight].join();
      if (size !== undefined && size !== now && !this.viewport.isChosen) {
        this.showOverview();
      }
      size = now;
    }).observe(this.canvas);
  }

  saved(): Saved {
    const { view, isChosen } = this.viewport;
    return {
      scene: this.tree?.scene,
      folds: this.folds.saved(),
      view,
      isViewChosen: isChosen,
      selected: this.selectedKey,
    };
  }

  get selected(): Node | undefined {
    return this.selectedKey === undefined ? undefined : this.layout?.byKey.get(this.selectedKey);
  }

  setScene(scene: Scene): void {
    const [earlier, wasWhole] = [this.tree, this.layout && this.viewport.shows(this.layout)];
    this.tree = new Hierarchy(scene);
    this.folds.adopt(this.tree, earlier, {
      width: this.canvas.clientWidth / READABLE,
      height: this.canvas.clientHeight / READABLE,
    });
    const isHeld = this.redraw();
    if (!isHeld || (!this.viewport.isChosen && wasWhole && this.layout && !this.viewport.shows(this.layout))) {
      this.showOverview();
    }
  }

  setResults(results: Results | null): void {
    this.readings = new Readings(results, this.tree);
    const widened = [...this.readings.figures].filter(
      ([name, text]) => isWide(text) && text.length > (this.wideFigures.get(name)?.length ?? 0),
    );
    if (widened.length > 0) {
      widened.forEach(([name, text]) => this.wideFigures.set(name, text));
      this.redraw();
    } else {
      this.picture.annotate(this.readings.of);
    }
  }

  /** Shows where the element is developed, unfolding as need be. */
  showElement(name: string | null): void {
    if (name === null || !this.tree?.elements.has(name)) {
      this.select(undefined);
      return;
    }
    this.selectedKey = this.layout?.byKey.has(name) ? name : undefined;
    if (this.folds.peek(this.tree, [name, ...this.lit])) {
      this.redraw();
    }
    this.select(this.layout?.byKey.get(name));
  }

  select(node: Node | undefined): void {
    this.selectedKey = node?.key;
    this.mark();
    if (node) {
      this.viewport.reveal(extentOf(node));
    }
    this.onChange();
  }

  setOpen(node: Node, isOpen: boolean): void {
    if (hasButton(node)) {
      this.folds.set([node.element.name], isOpen);
      this.selectedKey = node.key;
      this.viewport.isChosen = true;
      this.redraw();
      this.showSubtree(node.key);
    }
  }

  unfoldAll(): void {
    this.folds.set(this.tree?.order.filter(canFold).map(({ name }) => name) ?? [], true);
    this.redraw();
    this.fit();
  }

  /** Down to the top event's inputs. */
  foldAll(): void {
    this.folds.set(
      this.tree?.order
        .slice(1)
        .filter(canFold)
        .map(({ name }) => name) ?? [],
      false,
    );
    this.redraw();
    this.showOverview();
  }

  fit(): void {
    if (this.layout) {
      this.viewport.fit(this.layout);
      this.viewport.isChosen = this.viewport.view.scale < LEGIBLE;
    }
  }

  /** Dims all but these elements and the gates above them. */
  light(names: readonly string[], shouldShow: boolean): void {
    this.lit = names.filter((name) => this.tree?.elements.has(name));
    if (shouldShow && this.tree && this.folds.peek(this.tree, this.lit)) {
      this.redraw();
    }
    this.mark();
    const homes = this.lit.flatMap((name) => this.layout?.byKey.get(name) ?? []).map(extentOf);
    if (shouldShow && homes.length > 0 && !this.viewport.shows(around(homes))) {
      const { scale } = this.viewport.view;
      this.viewport.fit(around(homes));
      this.viewport.zoom(Math.min(scale / this.viewport.view.scale, 1));
    } else if (shouldShow && homes.length === 0 && !this.viewport.isChosen) {
      this.showOverview();
    }
  }

  markMatches(names: readonly string[]): void {
    this.matches = new Set(names);
    this.mark();
  }

  nodeAt(target: globalThis.Element): Node | undefined {
    return this.picture.nodeAt(target);
  }

  private showOverview(): void {
    if (this.layout) {
      this.viewport.fit(this.layout);
      if (this.viewport.view.scale < LEGIBLE) {
        this.viewport.fit(this.layout, READABLE, this.layout.roots[0]?.x);
      }
      this.viewport.isChosen = false;
    }
  }

  private showSubtree(key: string): void {
    const node = this.layout?.byKey.get(key);
    if (node) {
      this.viewport.reveal(node.frame);
      this.viewport.reveal(extentOf(node));
    }
  }

  /** Whether some node of the old picture is in the new one. The view holds that node still. */
  private redraw(): boolean {
    if (this.tree === undefined) {
      return false;
    }
    const [before, selected] = [this.layout, this.selected];
    const layout = (this.layout = layOut(this.tree, this.folds.isOpen, this.wideFigures));
    this.picture.draw(layout, this.tree);
    this.picture.annotate(this.readings.of);
    this.mark();
    const remoteness = (node: Node) =>
      node === selected && this.viewport.shows(extentOf(node)) ? -1 : this.viewport.distanceFromMiddle(node);
    const kept = before?.nodes.filter(({ key }) => layout.byKey.has(key)) ?? [];
    const anchor = kept.reduce<Node | undefined>(
      (best, node) => (best && remoteness(best) <= remoteness(node) ? best : node),
      undefined,
    );
    const moved = anchor && layout.byKey.get(anchor.key);
    if (anchor && moved) {
      this.viewport.hold(anchor, moved);
    }
    this.onChange();
    return anchor !== undefined;
  }

  private mark(): void {
    const [selected, lit] = [this.selected, new Set(this.lit)];
    const onPath = new Set<Node>();
    for (const node of this.layout?.nodes.filter(({ element }) => lit.has(element.name)) ?? []) {
      for (let above: Node | undefined = node; above && !onPath.has(above); above = above.parent) {
        onPath.add(above);
      }
    }
    this.picture.mark("current", ({ element }) => element === selected?.element);
    this.picture.mark("selected", (node) => node === selected);
    this.picture.mark("match", ({ element }) => this.matches.has(element.name));
    this.picture.mark("lit", ({ element }) => lit.has(element.name));
    this.picture.mark("dimmed", (node) => lit.size > 0 && !onPath.has(node));
    this.canvas.setAttribute("aria-activedescendant", (selected && this.picture.idOf(selected.key)) ?? "");
  }
}
