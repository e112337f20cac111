/** One node in SVG: its box, its symbol and its fold button. The symbols' shapes come from the server. */

import type { Shape } from "../src/protocol";
import { svg, words } from "./dom";
import type { Hierarchy } from "./hierarchy";
import { hasButton, LINE_HEIGHT, linesOf, type Node, showsFigure, STEM, SYMBOL_HEIGHT, TO_BUTTON } from "./layout";

const BASELINE = 9.5;
const STRONGEST_SHADE = 0.75;

/** What the solver has to say of a node. `heat` is from 0 to 1; for a folded gate, the greatest within. */
export interface Reading {
  figure: string;
  importance: string;
  heat: number;
}

export class NodeView {
  private static made = 0;
  readonly group: SVGGElement;
  private readonly title = svg("title");
  private readonly figure: SVGTextElement | undefined;
  private readonly heat: SVGElement | undefined;
  private readonly description: string;
  private lastReading = "\0";

  /** Two nodes with one signature look the same, so the view of one serves the other. */
  static signature(node: Node, tree: Hierarchy): string {
    const { lines, symbol, word, kind, label, module, isRepeated } = node.element;
    const hidden = node.form === "folded" ? tree.size(node.element.name) : 0;
    return JSON.stringify([
      node.element.name,
      node.form,
      node.width,
      node.height,
      lines,
      symbol,
      word,
      kind,
      label,
      module,
      isRepeated,
      hidden,
      hasButton(node),
    ]);
  }

  constructor(node: Node, tree: Hierarchy) {
    const { element, form, width, height } = node;
    const lines = linesOf(element, form);
    const count = lines.length + Number(showsFigure(element, form));
    const baseline = (line: number) => (height - count * LINE_HEIGHT) / 2 + BASELINE + line * LINE_HEIGHT;
    const isTransfer = element.links.length > 0 && (form === "repeat" || form === "mention");
    const shape = tree.scene.shapes[isTransfer ? "transfer" : element.symbol];
    const symbol = symbolOf(shape, isTransfer ? "" : element.word, element.wordSize, height + STEM);

    this.group = svg(
      "g",
      { id: `node-${String(NodeView.made++)}`, class: `node ${form}`, role: "treeitem", "data-name": element.name },
      this.title,
      svg("rect", { class: "target", x: -width / 2, width, height: height + STEM + SYMBOL_HEIGHT }),
      svg("path", { class: "line", d: words("M 0", height, "v", STEM) }),
      svg("rect", { class: "box", x: -width / 2, width, height, rx: 2 }),
      ...lines.map(({ text, style }, line) => svg("text", { class: style, y: baseline(line) }, text)),
      symbol,
    );
    this.group.classList.toggle("shared", element.isRepeated && !isTransfer);
    if (showsFigure(element, form)) {
      this.figure = this.group.appendChild(svg("text", { class: "figure", y: baseline(lines.length) }));
    }
    if (element.links.length === 0) {
      this.heat = svg("path", { class: "heat", d: shape?.outline ?? "" });
      symbol.firstChild?.after(this.heat);
    } else if (hasButton(node)) {
      this.heat = this.addButton(node, tree);
    }
    const module = element.module && `${element.module} module`;
    const remarks = [
      element.kind,
      module,
      element.isRepeated && "an input of several gates",
      isTransfer && "developed elsewhere",
    ];
    this.description = [element.name, element.label, remarks.filter(Boolean).join(", ")].filter(Boolean).join("\n");
  }

  show({ figure, importance, heat }: Reading): void {
    const reading = words(figure, importance, heat);
    if (reading !== this.lastReading) {
      this.lastReading = reading;
      this.title.textContent = [this.description, figure, importance].filter(Boolean).join("\n");
      this.figure?.replaceChildren(figure);
      this.heat?.setAttribute("fill-opacity", words(heat * STRONGEST_SHADE));
    }
  }

  /** Gives the part to shade, if the node is folded. */
  private addButton(node: Node, tree: Hierarchy): SVGElement | undefined {
    const isFolded = node.form === "folded";
    const text = isFolded ? `+${String(tree.size(node.element.name) || "")}` : "−";
    const width = 8 + 6 * text.length;
    const pill = { x: -width / 2, y: -7, width, height: 14, rx: 7 };
    const heat = isFolded ? svg("rect", { class: "heat", ...pill }) : undefined;
    const foot = node.height + STEM + SYMBOL_HEIGHT;
    this.group.append(
      svg(
        "g",
        { class: "fold", transform: words("translate(0", foot + TO_BUTTON, ")") },
        svg("rect", { class: "target", x: -18, y: -TO_BUTTON, width: 36, height: 2 * TO_BUTTON }),
        svg("path", { class: "line", d: words("M 0", -TO_BUTTON, "V 0") }),
        svg("rect", { class: "pill", ...pill }),
        ...(heat ? [heat] : []),
        svg("text", { y: 3.5 }, text),
      ),
    );
    this.group.setAttribute("aria-expanded", String(!isFolded));
    return heat;
  }
}

function symbolOf(shape: Shape | undefined, word: string, size: number, y: number): SVGGElement {
  const symbol = svg(
    "g",
    { class: "symbol", transform: words("translate(0", y, ")") },
    svg("path", { class: "outline", d: shape?.outline ?? "" }),
  );
  if (shape?.inside) {
    symbol.append(svg("path", { class: "line", d: shape.inside }));
  }
  if (word) {
    symbol.append(svg("text", { y: shape?.baseline ?? 0, "font-size": size }, word));
  }
  return symbol;
}
