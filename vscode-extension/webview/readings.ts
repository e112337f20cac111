/** The solver's results, by node. */

import type { Results } from "../src/protocol";
import type { Hierarchy } from "./hierarchy";
import type { Node } from "./layout";
import type { Reading } from "./nodeView";

export class Readings {
  readonly figures: ReadonlyMap<string, string>;
  private readonly importance: ReadonlyMap<string, string>;
  private readonly heats: ReadonlyMap<string, number>;

  /** The most important event gets the whole shade, since in a large model every share is small. */
  constructor(results: Results | null, tree: Hierarchy | undefined) {
    const ranked = results?.importance ?? [];
    const greatest = ranked.reduce((most, { value }) => Math.max(most, value), 0);
    this.figures = new Map(results?.figures.map(({ name, text }) => [name, text]));
    this.importance = new Map(ranked.map(({ name, text }) => [name, `${results?.importanceNote ?? ""}: ${text}`]));
    const own = new Map(ranked.map(({ name, value }) => [name, greatest > 0 ? Math.max(value, 0) / greatest : 0]));
    this.heats = tree?.greatest(own) ?? own;
  }

  readonly of = ({ element: { name } }: Node): Reading => ({
    figure: this.figures.get(name) ?? "",
    importance: this.importance.get(name) ?? "",
    heat: this.heats.get(name) ?? 0,
  });
}
