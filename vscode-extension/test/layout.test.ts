import assert from "node:assert/strict";
import { test } from "node:test";

import type { Element } from "../src/protocol";
import { Folds } from "../webview/folds";
import { Hierarchy } from "../webview/hierarchy";
import { extentOf, isFramed, layOut, type Node, type Rectangle } from "../webview/layout";

const ROOM = { width: 700, height: 600 };

function element(name: string, inputs: string[] = []): Element {
  const links = inputs.map((input) => ({ name: input, role: "", isHome: true }));
  const looks = {
    kind: "",
    label: null,
    symbol: "or",
    word: "",
    wordSize: 10,
    width: 50,
    nameWidth: 50,
    isRepeated: false,
  };
  return {
    ...looks,
    name,
    lines: [{ text: name, style: "name" }],
    hasOutput: true,
    module: null,
    links,
    rules: [],
    outerRules: [],
  };
}

function treeOf(elements: Element[]): Hierarchy {
  return new Hierarchy({ roots: elements.slice(0, 1).map(({ name }) => name), elements, shapes: {} });
}

/** A top over `count` gates of nine events each. */
function units(count: number, rename = (name: string) => name): Hierarchy {
  const gates = Array.from({ length: count }, (_, n) => `unit${String(n)}`);
  const events = (gate: string) => Array.from({ length: 9 }, (_, n) => `${gate}.${String(n)}`);
  const below = gates.flatMap((gate) => [
    element(rename(gate), events(gate)),
    ...events(gate).map((name) => element(name)),
  ]);
  return treeOf([element("top", gates.map(rename)), ...below]);
}

function randomTree(seed: number): Hierarchy {
  const random = (below: number) => (seed = (seed * 48271) % 2147483647) % below;
  const elements = [element("top")];
  for (let n = 0; n < 120; n++) {
    const [parent, child, roll] = [elements[random(Math.min(elements.length, 25))], element(String(n)), random(10)];
    assert.ok(parent);
    Object.assign(child, { width: 50 + random(90), module: random(2) ? "static" : null });
    if (roll < 2 && parent.links.length > 0) {
      (roll ? parent.rules : parent.outerRules).push(child.name);
    } else {
      parent.links.push(
        { name: child.name, role: "", isHome: true },
        ...(roll === 2 ? [{ name: "top", role: "", isHome: false }] : []),
      );
    }
    elements.push(child);
  }
  return treeOf(elements);
}

function overlap(a: Rectangle, b: Rectangle): boolean {
  return a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
}

function isInside(node: Node, module: Node): boolean {
  return (
    node === module || (node.parent !== undefined && !module.outerRules.includes(node) && isInside(node.parent, module))
  );
}

test("no two nodes overlap, and a module's frame holds just what is in it", () => {
  for (let seed = 1; seed <= 40; seed++) {
    const { nodes } = layOut(randomTree(seed), (name) => Number(name) % 7 !== seed % 7);
    for (const a of nodes) {
      for (const b of nodes) {
        assert.equal(overlap(extentOf(a), extentOf(b)), a === b, `seed ${String(seed)}`);
        assert.ok(!isFramed(a) || overlap(a.frame, extentOf(b)) === isInside(b, a), `seed ${String(seed)}`);
      }
    }
  }
});

test("a chain of 20,000 gates is laid out", () => {
  const chain = Array.from({ length: 20_000 }, (_, n) => element(String(n), n < 19_999 ? [String(n + 1)] : []));
  assert.equal(layOut(treeOf(chain), () => true).nodes.length, 20_000);
});

test("a small tree opens whole, and one of 1,000 elements folded into a compact block", () => {
  const shown = (tree: Hierarchy) => {
    const folds = new Folds();
    folds.adopt(tree, undefined, ROOM);
    return layOut(tree, folds.isOpen);
  };
  assert.equal(shown(units(3)).nodes.length, 31);
  const { nodes, width, height } = shown(units(100));
  assert.equal(nodes.length, 101);
  assert.ok(Math.max(width, height) < 1500);
});

test("a fold outlasts a renaming, and a peek does not outlast the next", () => {
  const [folds, before, after] = [new Folds(), units(100), units(100, (name) => name.toUpperCase())];
  folds.adopt(before, undefined, ROOM);
  folds.set(["unit1"], true);
  folds.adopt(after, before, ROOM);
  folds.peek(after, ["unit2.0"]);
  assert.deepEqual(["UNIT0", "UNIT1", "UNIT2"].map(folds.isOpen), [false, true, true]);
  folds.peek(after, ["unit0.0"]);
  assert.deepEqual(["UNIT0", "UNIT1", "UNIT2"].map(folds.isOpen), [true, true, false]);
});
