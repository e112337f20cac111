/** What `dftc lsp` says beyond the Language Server Protocol. docs/editor.md describes the messages. */

/** Both sides declare this as the experimental capability `dftlang`. */
export const PROTOCOL_VERSION = 1;

/** A message about one version of a file. */
export interface Versioned {
  uri: string;
  version: number;
}

export interface Status extends Versioned {
  state: "solving" | "solved" | "timedOut" | "failed" | "errors" | "placeholders" | "needsTime" | "off" | "parts";
  /** The top event's, once it is known. */
  figure: string | null;
  /** Whether it is a mean from 0 to the `time`. Then it has a `band` of IEC 61508. */
  isMean: boolean;
  band: string | null;
  detail: string;
  time: number | null;
  timeSource: "mission" | "chosen" | "missing" | "unneeded";
  /** The URIs of the files that it includes, at any depth. */
  includes: string[];
}

/** A symbol is drawn about x = 0, from y = 0 downwards. */
export interface Shape {
  outline: string;
  inside: string;
  baseline: number;
}

export interface Line {
  text: string;
  style: "name" | "label" | "data" | "rule";
}

/** An element that another names. Of all the links to an element one `isHome`: it is developed there. */
export interface Link {
  name: string;
  role: string;
  isHome: boolean;
}

export interface Element {
  name: string;
  kind: string;
  label: string | null;
  symbol: string;
  /** Written in the symbol. */
  word: string;
  wordSize: number;
  lines: Line[];
  width: number;
  nameWidth: number;
  hasOutput: boolean;
  module: "static" | "dynamic" | null;
  isRepeated: boolean;
  links: Link[];
  /** Elements without an output that are drawn under this gate's inputs: inside its module, and outside it. */
  rules: string[];
  outerRules: string[];
}

/** The top event is the first of the `roots`. */
export interface Scene {
  roots: string[];
  elements: Element[];
  shapes: Record<string, Shape>;
}

/** Without a `scene`, `note` says why there is none. */
export interface Drawing extends Versioned {
  scene: Scene | null;
  note: string;
}

export interface CutSet {
  figure: string;
  events: string[];
  remark: string;
  /** The elements that stand for its events. */
  lit: string[];
}

/** A note is a caption for its rows, or says why there are none. */
export interface Results extends Versioned {
  figures: { name: string; text: string }[];
  figuresNote: string;
  importance: { name: string; value: number; text: string }[];
  importanceNote: string;
  cutSets: CutSet[];
  cutSetsNote: string;
}

export interface FromServer {
  "dftlang/status": Status;
  "dftlang/drawing": Drawing;
  "dftlang/results": Results;
  /** An included file has changed, so all that was said of this version is void. */
  "dftlang/outdated": Versioned;
}

/** Between the extension and the diagram's page. */
export type ToPage =
  | { type: "drawing"; scene: Scene | null; note: string }
  | { type: "results"; results: Results | null; needsTime: boolean }
  | { type: "cursor"; name: string | null };

export type FromPage = { type: "ready" } | { type: "goTo"; name: string } | { type: "setTime" };
