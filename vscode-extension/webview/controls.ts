/** What the mouse and the keys do on the canvas. */

import type { Diagram } from "./diagram";
import { childrenOf, type Node } from "./layout";

export const ZOOM_STEP = 1.25;
const PAN_PIXELS = 60;
const DIRECTIONS = new Map<string, [number, number]>([
  ["ArrowLeft", [-1, 0]],
  ["ArrowRight", [1, 0]],
  ["ArrowUp", [0, -1]],
  ["ArrowDown", [0, 1]],
]);

export interface Actions {
  goTo: (name: string) => void;
  search: () => void;
  clear: () => void;
}

export function control(diagram: Diagram, actions: Actions): void {
  diagram.canvas.addEventListener("click", ({ target }) => {
    const node = target instanceof Element ? diagram.nodeAt(target) : undefined;
    if (node && (target as Element).closest(".fold")) {
      diagram.setOpen(node, node.form === "folded");
    } else if (node) {
      follow(diagram, node, actions);
    }
  });
  diagram.canvas.addEventListener("keydown", (event) => {
    if (!event.ctrlKey && !event.metaKey && !event.altKey && press(diagram, event, actions)) {
      event.preventDefault();
    }
  });
}

/** A transfer also leads to where its gate is developed. */
function follow(diagram: Diagram, node: Node, actions: Actions): void {
  if (node.key !== node.element.name && node.element.links.length > 0) {
    diagram.showElement(node.element.name);
  } else {
    diagram.select(node);
  }
  actions.goTo(node.element.name);
}

/** Whether the key has a use. */
function press(diagram: Diagram, { key, shiftKey }: KeyboardEvent, actions: Actions): boolean {
  const [node, direction] = [diagram.selected, DIRECTIONS.get(key)];
  if (direction && shiftKey) {
    diagram.viewport.pan(-direction[0] * PAN_PIXELS, -direction[1] * PAN_PIXELS);
  } else if (key === "Home" || (direction && !node)) {
    diagram.select(diagram.layout?.roots[0]);
  } else if (direction && node) {
    step(diagram, node, ...direction);
  } else if (key === " " && node) {
    diagram.setOpen(node, node.form === "folded");
  } else if (key === "Enter" && node) {
    follow(diagram, node, actions);
  } else if (key === "+" || key === "=" || key === "-") {
    diagram.viewport.zoom(key === "-" ? 1 / ZOOM_STEP : ZOOM_STEP);
  } else if (key === "0") {
    diagram.fit();
  } else if (key === "/") {
    actions.search();
  } else if (key === "Escape") {
    actions.clear();
  } else {
    return false;
  }
  return true;
}

function step(diagram: Diagram, node: Node, right: number, down: number): void {
  if (down > 0 && node.form === "folded") {
    diagram.setOpen(node, true);
    return;
  }
  const siblings = node.parent ? childrenOf(node.parent) : (diagram.layout?.roots ?? []);
  const next = right ? siblings[siblings.indexOf(node) + right] : down > 0 ? childrenOf(node)[0] : node.parent;
  diagram.select(next ?? node);
}
