/** A layout in SVG. A node that an edit left alone keeps its elements, so a redraw costs what has changed. */

import { svg, words } from "./dom";
import type { Hierarchy } from "./hierarchy";
import { isFramed, type Layout, type Node } from "./layout";
import { NodeView, type Reading } from "./nodeView";
import { wiresOf } from "./wires";

interface Drawn {
  node: Node;
  view: NodeView;
  signature: string;
}

export class Picture {
  private readonly backdrop = svg("g");
  private readonly nodes = svg("g");
  readonly group = svg("g", { class: "picture" }, this.backdrop, this.nodes);
  private drawn = new Map<string, Drawn>();
  private readonly keys = new WeakMap<globalThis.Element, string>();

  draw(layout: Layout, tree: Hierarchy): void {
    const before = this.drawn;
    const levels = new Map<Node | undefined, number>();
    this.drawn = new Map();
    for (const node of layout.nodes) {
      const [signature, old] = [NodeView.signature(node, tree), before.get(node.key)];
      const view = old?.signature === signature ? old.view : new NodeView(node, tree);
      if (view === old?.view) {
        before.delete(node.key);
      } else {
        this.nodes.append(view.group);
        this.keys.set(view.group, node.key);
      }
      levels.set(node, (levels.get(node.parent) ?? 0) + 1);
      setIfChanged(view.group, "aria-level", String(levels.get(node)));
      setIfChanged(view.group, "transform", words("translate(", node.x, node.y, ")"));
      this.drawn.set(node.key, { node, view, signature });
    }
    for (const { view } of before.values()) {
      view.group.remove();
    }
    this.backdrop.replaceChildren(framesOf(layout), wiresOf(layout.nodes));
  }

  annotate(readingOf: (node: Node) => Reading): void {
    for (const { node, view } of this.drawn.values()) {
      view.show(readingOf(node));
    }
  }

  mark(style: string, isMarked: (node: Node) => boolean): void {
    for (const { node, view } of this.drawn.values()) {
      view.group.classList.toggle(style, isMarked(node));
    }
  }

  idOf(key: string): string | undefined {
    return this.drawn.get(key)?.view.group.id;
  }

  nodeAt(target: globalThis.Element): Node | undefined {
    const group = target.closest(".node");
    const key = group ? this.keys.get(group) : undefined;
    return key === undefined ? undefined : this.drawn.get(key)?.node;
  }
}

function setIfChanged(element: SVGElement, name: string, value: string): void {
  if (element.getAttribute(name) !== value) {
    element.setAttribute(name, value);
  }
}

function framesOf(layout: Layout): SVGGElement {
  const frames = svg("g", { "aria-hidden": "true" });
  for (const { frame, element } of layout.nodes.filter(isFramed)) {
    // The first covers the frames behind it, whose tints would otherwise add up.
    frames.append(
      svg("rect", { class: "blank", ...frame, rx: 5 }),
      svg("rect", { class: `frame ${element.module ?? ""}`, ...frame, rx: 5 }),
    );
  }
  return frames;
}
