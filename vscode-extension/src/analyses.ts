/** Shows what the command line prints for an analysis, read-only, beside the source. */

import * as vscode from "vscode";

import { onDidChangeModel } from "./changes";
import type { Dftc } from "./dftc";
import { columnBeside, nameOf } from "./documents";
import type { Server } from "./server";

const SCHEME = "dftlang";
const OUT_OF_DATE = "OUT OF DATE: the model has been edited since. Run the command again.\n\n";
const ANALYSES = {
  analysis: { args: ["-"], title: "Analysis", doing: "Analysing" },
  importance: { args: ["importance", "-"], title: "Importance", doing: "Ranking the events of" },
  cutSets: { args: ["cutsets", "-"], title: "Cut sets", doing: "Finding the cut sets of" },
  uncertainty: { args: ["uncertainty", "-"], title: "Uncertainty", doing: "Sampling" },
};

interface Shown {
  uri: vscode.Uri;
  source: string;
  text: string;
  isStale: boolean;
}

export class Analyses implements vscode.TextDocumentContentProvider, vscode.Disposable {
  private readonly shown = new Map<string, Shown>();
  private readonly changed = new vscode.EventEmitter<vscode.Uri>();
  readonly onDidChange = this.changed.event;
  private readonly listeners: vscode.Disposable;

  constructor(
    private readonly dftc: Dftc,
    server: Server,
  ) {
    this.listeners = vscode.Disposable.from(
      vscode.workspace.registerTextDocumentContentProvider(SCHEME, this),
      onDidChangeModel(server, (uri) => {
        for (const result of this.shown.values()) {
          if (result.source === uri && !result.isStale) {
            result.isStale = true;
            this.changed.fire(result.uri);
          }
        }
      }),
    );
  }

  async show(document: vscode.TextDocument, analysis: keyof typeof ANALYSES): Promise<void> {
    const { args, title, doing } = ANALYSES[analysis];
    const answer = await this.dftc.runAtTime(document, args, doing);
    if (answer === undefined) {
      return;
    }
    const source = document.uri.toString();
    // The colon keeps the name from ending in .dft, which would make it a model.
    const uri = vscode.Uri.from({ scheme: SCHEME, path: `/${nameOf(document.uri)}: ${title}`, query: source });
    const text = [answer.stdout, answer.stderr].filter(Boolean).join("\n");
    this.shown.set(uri.toString(), { uri, source, text, isStale: answer.isStale });
    this.changed.fire(uri);
    const place = { viewColumn: columnBeside(document.uri), selection: new vscode.Range(0, 0, 0, 0) };
    await vscode.window.showTextDocument(uri, { ...place, preserveFocus: true, preview: false });
  }

  provideTextDocumentContent(uri: vscode.Uri): string {
    const result = this.shown.get(uri.toString());
    if (result === undefined) {
      return "This result was not kept. Run the command again.\n";
    }
    return (result.isStale ? OUT_OF_DATE : "") + result.text;
  }

  dispose(): void {
    this.listeners.dispose();
  }
}
