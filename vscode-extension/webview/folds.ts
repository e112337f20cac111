/** Which gates are unfolded. They are known by name, so that an edit leaves them as they are. */

import type { Element } from "../src/protocol";
import { below, canFold, type Hierarchy } from "./hierarchy";
import { layOut, type Rectangle } from "./layout";

const SMALL_TREE = 40;
const MOST_TRIALS = 60;

type Size = Pick<Rectangle, "width" | "height">;

export class Folds {
  private readonly chosen: Map<string, boolean>;
  /** Unfolded only to show the cursor's element, a match or a cut set. They fold again for the next. */
  private peeked = new Set<string>();

  constructor(saved: readonly [string, boolean][] = []) {
    this.chosen = new Map(saved);
  }

  readonly isOpen = (name: string): boolean => this.peeked.has(name) || this.chosen.get(name) === true;

  saved(): [string, boolean][] {
    return [...this.chosen].map(([name]) => [name, this.isOpen(name)]);
  }

  /** The user is at work in the picture, so what is shown stays. */
  set(names: Iterable<string>, isOpen: boolean): void {
    this.peeked.forEach((name) => this.chosen.set(name, true));
    this.peeked.clear();
    for (const name of names) {
      this.chosen.set(name, isOpen);
    }
  }

  /** Whether that changes what is shown. */
  peek(tree: Hierarchy, names: readonly string[]): boolean {
    const before = this.peeked;
    this.peeked = new Set(
      names.flatMap((name) => tree.ancestors(name)).filter((name) => this.chosen.get(name) !== true),
    );
    return before.size !== this.peeked.size || [...before].some((name) => !this.peeked.has(name));
  }

  /** Decides for each gate that is new: as it was under its old name, or else open if the picture stays within `room`. */
  adopt(tree: Hierarchy, earlier: Hierarchy | undefined, room: Size): void {
    const fresh = new Set<Element>();
    for (const element of tree.order.filter((each) => canFold(each) && !this.chosen.has(each.name))) {
      const oldName = earlier?.parent(below(element)[0] ?? "");
      const inherited = oldName === undefined || tree.elements.has(oldName) ? undefined : this.chosen.get(oldName);
      this.chosen.set(element.name, inherited ?? (tree.order.length <= SMALL_TREE || element === tree.order[0]));
      if (inherited === undefined && !this.isOpen(element.name)) {
        fresh.add(element);
      }
    }
    for (const name of [...this.chosen.keys()].filter((each) => !tree.elements.has(each))) {
      this.chosen.delete(name);
    }
    this.unfoldWithin(room, tree, fresh);
  }

  private unfoldWithin(room: Size, tree: Hierarchy, candidates: ReadonlySet<Element>): void {
    const fits = () => {
      const { width, height } = layOut(tree, this.isOpen);
      return width <= room.width && height <= room.height;
    };
    let trials = candidates.size > 0 && fits() ? MOST_TRIALS : 0;
    for (const group of alike(tree, candidates)) {
      if (trials > 0 && tree.ancestors(group[0] ?? "").every(this.isOpen)) {
        trials -= 1;
        group.forEach((name) => this.chosen.set(name, true));
        if (!fits()) {
          group.forEach((name) => this.chosen.set(name, false));
        }
      }
    }
  }
}

/** Siblings of one kind and size open together or not at all, from the top down. */
function alike(tree: Hierarchy, elements: Iterable<Element>): string[][] {
  const groups = new Map<string, string[]>();
  for (const { name, symbol, links } of elements) {
    const key = JSON.stringify([tree.parent(name), symbol, links.length]);
    const group = groups.get(key) ?? [];
    group.push(name);
    groups.set(key, group);
  }
  return [...groups.values()];
}
