/** The lines between nodes: solid where a failure passes up, dashed where an element only acts on others. */

import { svg, words } from "./dom";
import { extentOf, FROM_BUS, type Node } from "./layout";

export function wiresOf(nodes: readonly Node[]): SVGGElement {
  const paths = { solid: [] as string[], dashed: [] as string[], arrows: [] as string[] };
  const roles = svg("g", { class: "roles" });
  for (const node of nodes.filter(({ rows }) => rows.length > 0)) {
    (node.element.hasOutput ? paths.solid : paths.dashed).push(pathUnder(node));
    const inputs = node.rows.flat();
    for (const [position, { x, y, role }] of inputs.entries()) {
      if (role) {
        roles.append(svg("text", { x: x + 3, y: y - 9 }, role));
      }
      if (position > 0 && inputs[0]?.role === "trigger") {
        paths.arrows.push(words("M", x, y, "l -3.5 -8 h 7 Z"));
      }
    }
  }
  const drawn = Object.entries(paths).map(([style, parts]) => svg("path", { class: style, d: parts.join(" ") }));
  return svg("g", { class: "wires", "aria-hidden": "true" }, ...drawn, roles);
}

function pathUnder(node: Node): string {
  const busOf = (row: Node[] | undefined) => (row?.[0]?.y ?? 0) - FROM_BUS;
  const [first, last] = [busOf(node.rows[0]), busOf(node.rows.at(-1))];
  const parts = [words("M", node.x, node.y + extentOf(node).height - 4, "V", first)];
  if (node.rows.length > 1) {
    parts.push(words("M", node.trunk, first, "V", last));
  }
  for (const row of node.rows) {
    const left = node.rows.length > 1 ? node.trunk : (row[0]?.x ?? 0);
    parts.push(
      words("M", left, busOf(row), "H", row.at(-1)?.x ?? 0),
      ...row.map(({ x, y }) => words("M", x, busOf(row), "V", y)),
    );
  }
  return parts.join(" ");
}
