/** Keeps one diagram for each file, and brings them back after a reload of the window. */

import * as vscode from "vscode";

import { DiagramPanel, type Sources } from "./diagramPanel";
import { columnBeside, nameOf } from "./documents";

const VIEW_TYPE = "dftlang.diagram";

export class Diagrams implements vscode.WebviewPanelSerializer, vscode.Disposable {
  private readonly panels = new Map<string, DiagramPanel>();
  private readonly activeChanged = new vscode.EventEmitter<void>();
  readonly onDidChangeActive = this.activeChanged.event;
  private readonly registration = vscode.window.registerWebviewPanelSerializer(VIEW_TYPE, this);

  constructor(
    private readonly sources: Sources,
    private readonly assets: vscode.Uri,
  ) {}

  /** The file whose diagram is the active tab. */
  get active(): vscode.Uri | undefined {
    return [...this.panels.values()].find(({ panel }) => panel.active)?.source;
  }

  show(source: vscode.Uri): void {
    const shown = this.panels.get(source.toString());
    if (shown) {
      shown.panel.reveal(undefined, true);
      return;
    }
    const place = { viewColumn: columnBeside(source), preserveFocus: true };
    this.adopt(vscode.window.createWebviewPanel(VIEW_TYPE, `Diagram: ${nameOf(source)}`, place), source);
  }

  /** The page keeps its file's URI in its state. */
  deserializeWebviewPanel(panel: vscode.WebviewPanel, state: unknown): Promise<void> {
    const source = (state as { source?: unknown } | null | undefined)?.source;
    if (typeof source === "string" && !this.panels.has(source)) {
      this.adopt(panel, vscode.Uri.parse(source));
    } else {
      panel.dispose();
    }
    return Promise.resolve();
  }

  dispose(): void {
    this.registration.dispose();
  }

  private adopt(panel: vscode.WebviewPanel, source: vscode.Uri): void {
    this.panels.set(source.toString(), new DiagramPanel(panel, source, this.sources, this.assets));
    panel.onDidChangeViewState(() => {
      this.activeChanged.fire();
    });
    panel.onDidDispose(() => {
      this.panels.delete(source.toString());
      this.activeChanged.fire();
    });
    this.activeChanged.fire();
  }
}
