/** Where in a scene each element is developed. Nothing here recurses, since a model may be thousands of gates deep. */

import type { Element, Scene } from "../src/protocol";

export class Hierarchy {
  readonly elements: ReadonlyMap<string, Element>;
  /** Each element after the one that it is drawn under. */
  readonly order: readonly Element[];
  private readonly parents = new Map<string, string>();
  private readonly sizes = new Map<string, number>();

  constructor(readonly scene: Scene) {
    this.elements = new Map(scene.elements.map((element) => [element.name, element]));
    const order = scene.roots.map((name) => this.get(name));
    for (const element of order) {
      for (const name of below(element)) {
        this.parents.set(name, element.name);
        order.push(this.get(name));
      }
    }
    this.order = order;
    for (const { name } of order.toReversed()) {
      const parent = this.parents.get(name);
      if (parent !== undefined) {
        this.sizes.set(parent, this.size(parent) + this.size(name) + 1);
      }
    }
  }

  get(name: string): Element {
    const element = this.elements.get(name);
    if (element === undefined) {
      throw new Error(`The scene has no element ${name}`);
    }
    return element;
  }

  parent(name: string): string | undefined {
    return this.parents.get(name);
  }

  /** The nearest first. */
  ancestors(name: string): string[] {
    const found = [];
    for (let parent = this.parent(name); parent !== undefined; parent = this.parent(parent)) {
      found.push(parent);
    }
    return found;
  }

  /** How many elements are developed under this one. */
  size(name: string): number {
    return this.sizes.get(name) ?? 0;
  }

  /** For each element, the greatest of `values` at or under it. */
  greatest(values: ReadonlyMap<string, number>): Map<string, number> {
    const found = new Map(values);
    for (const { name } of this.order.toReversed()) {
      const [parent, value] = [this.parent(name), found.get(name)];
      if (parent !== undefined && value !== undefined) {
        found.set(parent, Math.max(value, found.get(parent) ?? 0));
      }
    }
    return found;
  }
}

export function below(element: Element): string[] {
  const homes = element.links.filter((link) => link.isHome).map((link) => link.name);
  return [...homes, ...element.rules, ...element.outerRules];
}

export function canFold(element: Element): boolean {
  return element.links.length > 0;
}
