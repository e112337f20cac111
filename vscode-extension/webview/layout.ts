/**
 * Places what is unfolded. Each subtree gets a rectangle of its own, so no lines cross and a module's frame holds
 * nothing else. Many inputs stand in several rows, whose lengths depend on their number alone: unfolding one
 * moves none of the others to another row.
 */

import type { Element } from "../src/protocol";
import { canFold, type Hierarchy } from "./hierarchy";

export const LINE_HEIGHT = 12;
export const PADDING = 4;
export const STEM = 6;
export const SYMBOL_HEIGHT = 30;
/** From the foot of a symbol to the middle of its fold button. */
export const TO_BUTTON = 11;
/** From a row's boxes up to the line that they hang from. */
export const FROM_BUS = 20;

const BUTTON_ROOM = 20;
const GAP = 10;
const FRAME = 5;
const TRUNK = 10;
const SNAP = 24;
const LONGEST_ROW = 8;
const WIDTH_FOR_FIGURE = 76;
const FIGURE_CHARACTER = 5.8;

export interface Rectangle {
  x: number;
  y: number;
  width: number;
  height: number;
}

/**
 * `x` is the middle of the box, and `y` its top. A `repeat` is an input that is developed elsewhere; so is a
 * `mention`, which a dependency, restriction or class makes, and which shows only a name.
 */
export interface Node extends Rectangle {
  key: string;
  element: Element;
  form: "whole" | "folded" | "repeat" | "mention";
  role: string;
  parent: Node | undefined;
  /** The inputs, row by row. */
  rows: Node[][];
  rules: Node[];
  outerRules: Node[];
  /** Around the node, its inputs and its inner rules. */
  frame: Rectangle;
  /** Where the line runs that joins several rows. */
  trunk: number;
}

export interface Layout extends Rectangle {
  /** Each after its parent. */
  nodes: Node[];
  roots: Node[];
  byKey: ReadonlyMap<string, Node>;
}

/** The room that a node and all under it take, and where in its parent's room that is. */
type Blocks = Map<Node, Rectangle>;

export function layOut(
  tree: Hierarchy,
  isOpen: (name: string) => boolean,
  wideFigures: ReadonlyMap<string, string> = new Map(),
): Layout {
  const nodeOf = (name: string, parent?: Node, role = "", position?: number): Node => {
    const element = tree.get(name);
    const elsewhere = parent?.element.hasOutput ? "repeat" : "mention";
    const form = position !== undefined ? elsewhere : canFold(element) && !isOpen(name) ? "folded" : "whole";
    const key = position === undefined ? name : `${parent?.key ?? ""}\0${String(position)}`;
    const size = sizeOf(element, form, wideFigures.get(name) ?? "");
    const frame = { x: 0, y: 0, width: 0, height: 0 };
    return {
      key,
      element,
      form,
      role,
      parent,
      rows: [],
      rules: [],
      outerRules: [],
      x: 0,
      y: 0,
      ...size,
      frame,
      trunk: 0,
    };
  };
  const roots = tree.scene.roots.map((name) => nodeOf(name));
  const nodes = [...roots];
  for (const node of nodes) {
    if (node.form === "whole") {
      const { links, rules, outerRules } = node.element;
      node.rows = inRows(links.map((link, n) => nodeOf(link.name, node, link.role, link.isHome ? undefined : n)));
      node.rules = rules.map((name) => nodeOf(name, node));
      node.outerRules = outerRules.map((name) => nodeOf(name, node));
      node.rows.forEach(levelBoxes);
      childrenOf(node).forEach((child) => nodes.push(child));
    }
  }
  const blocks: Blocks = new Map();
  for (const node of nodes.toReversed()) {
    blocks.set(node, arrange(node, blocks));
  }
  const first = stack([roots.slice(0, 1)], blocks, 0, 0, 0);
  const rest = stack(inRows(roots.slice(1)), blocks, 0, first.height + 3 * GAP, 2 * GAP);
  makeAbsolute(nodes, blocks);
  const [width, height] = [Math.max(first.width, rest.width), first.height + (rest.height && rest.height + 3 * GAP)];
  return {
    nodes,
    roots,
    byKey: new Map(nodes.map((node) => [node.key, node])),
    x: 0,
    y: -FRAME,
    width,
    height: height + FRAME,
  };
}

export function childrenOf(node: Node): Node[] {
  return [...node.rows.flat(), ...node.rules, ...node.outerRules];
}

export function hasButton(node: Node): boolean {
  return (node.form === "whole" || node.form === "folded") && canFold(node.element);
}

export function isFramed(node: Node): boolean {
  return node.element.module !== null && hasButton(node);
}

/** The box, the symbol and the fold button. */
export function extentOf(node: Node): Rectangle {
  const height = node.height + STEM + SYMBOL_HEIGHT + (hasButton(node) ? BUTTON_ROOM : 0);
  return { x: node.x - node.width / 2, y: node.y, width: node.width, height };
}

export function around(rectangles: readonly Rectangle[]): Rectangle {
  let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const { x, y, width, height } of rectangles) {
    [left, top] = [Math.min(left, x), Math.min(top, y)];
    [right, bottom] = [Math.max(right, x + width), Math.max(bottom, y + height)];
  }
  return { x: left, y: top, width: right - left, height: bottom - top };
}

export function linesOf(element: Element, form: Node["form"]): Element["lines"] {
  return form === "mention" ? element.lines.filter((line) => line.style === "name") : element.lines;
}

export function showsFigure(element: Element, form: Node["form"]): boolean {
  return element.hasOutput && form !== "mention";
}

export function isWide(figure: string): boolean {
  return figure.length * FIGURE_CHARACTER > WIDTH_FOR_FIGURE;
}

/** There is room for a usual figure whether it has come or not, so that its coming moves nothing. */
function sizeOf(element: Element, form: Node["form"], figure: string): { width: number; height: number } {
  const hasFigure = showsFigure(element, form);
  const forFigure = hasFigure ? Math.max(WIDTH_FOR_FIGURE, Math.ceil(figure.length * FIGURE_CHARACTER)) : 0;
  const width = Math.max(form === "mention" ? element.nameWidth : element.width, forFigure);
  return { width, height: (linesOf(element, form).length + Number(hasFigure)) * LINE_HEIGHT + 2 * PADDING };
}

function inRows(nodes: Node[]): Node[][] {
  const count = nodes.length <= LONGEST_ROW ? Math.min(nodes.length, 1) : Math.round(Math.sqrt(nodes.length / 1.4));
  const length = Math.ceil(nodes.length / count);
  return Array.from({ length: count }, (_, row) => nodes.slice(row * length, (row + 1) * length)).filter(
    (row) => row.length,
  );
}

function levelBoxes(row: Node[]): void {
  const height = Math.max(...row.map((node) => node.height));
  for (const node of row) {
    node.height = height;
  }
}

function blockOf(node: Node, blocks: Blocks): Rectangle {
  const block = blocks.get(node);
  if (block === undefined) {
    throw new Error("A node was placed before its children");
  }
  return block;
}

/** Puts rows of blocks under each other, from (left, top). */
function stack(
  rows: Node[][],
  blocks: Blocks,
  left: number,
  top: number,
  between: number,
): { width: number; height: number } {
  let [width, y] = [0, top];
  for (const row of rows) {
    let [x, height] = [left, 0];
    for (const block of row.map((node) => blockOf(node, blocks))) {
      [block.x, block.y] = [x, y];
      [x, height] = [x + block.width + GAP, Math.max(height, block.height)];
    }
    [width, y] = [Math.max(width, x - GAP - left), y + height + between];
  }
  return { width, height: rows.length > 0 ? y - between - top : 0 };
}

/** Places a node and its children's blocks within its own block. */
function arrange(node: Node, blocks: Blocks): Rectangle {
  const margin = isFramed(node) ? FRAME : 0;
  const [head, trunk] = [extentOf(node).height, node.rows.length > 1 ? TRUNK : 0];
  const place = (left: number) => stack(node.rows, blocks, left + trunk, head + GAP / 2 + FROM_BUS, GAP + FROM_BUS);
  const inputs = place(0);
  const middles = (node.rows[0] ?? []).map((child) => blockOf(child, blocks).x + child.x);
  const between = ((middles[0] ?? 0) + (middles.at(-1) ?? 0)) / 2;
  // A line that just misses the input below it looks like a slip.
  const middle = middles.find((each) => Math.abs(each - between) < SNAP) ?? between;
  const left = margin + Math.max(node.width / 2 - middle, 0);
  place(left);
  [node.x, node.trunk] = [left + middle, left + 1];
  let width = Math.max(left + trunk + inputs.width, node.x + node.width / 2);
  let height = head + (inputs.height && GAP / 2 + FROM_BUS + inputs.height);

  const addBelow = (rules: Node[], indent: number) => {
    const size = stack(inRows(rules), blocks, indent, height + 2 * GAP, 2 * GAP);
    [width, height] = [Math.max(width, indent + size.width), height + (size.height && 2 * GAP + size.height)];
  };
  addBelow(node.rules, margin);
  [width, height] = [width + margin, height + margin];
  node.frame = { x: 0, y: -FRAME, width, height: height + FRAME };
  addBelow(node.outerRules, 0);
  return { x: 0, y: 0, width, height };
}

function makeAbsolute(nodes: Node[], blocks: Blocks): void {
  for (const node of nodes) {
    const block = blockOf(node, blocks);
    const origin = node.parent ? blockOf(node.parent, blocks) : { x: 0, y: 0 };
    [block.x, block.y] = [block.x + origin.x, block.y + origin.y];
    [node.x, node.y, node.trunk] = [node.x + block.x, block.y, node.trunk + block.x];
    [node.frame.x, node.frame.y] = [node.frame.x + block.x, node.frame.y + block.y];
  }
}
