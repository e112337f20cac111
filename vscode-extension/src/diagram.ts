/** Shows a file's diagram beside it, and draws it again when the file is saved. */

import * as vscode from "vscode";

import { nameOf, runOn } from "./dftc";

interface View {
  panel: vscode.WebviewPanel;
  drawing?: vscode.CancellationTokenSource;
}

export class Diagrams {
  private readonly views = new Map<string, View>();

  async show(document: vscode.TextDocument): Promise<void> {
    const key = document.uri.toString();
    const view = this.views.get(key) ?? this.open(key, `Diagram: ${nameOf(document)}`);
    view.panel.reveal(undefined, true);
    await this.redraw(document);
  }

  async redraw(document: vscode.TextDocument): Promise<void> {
    const view = this.views.get(document.uri.toString());
    if (view === undefined) {
      return;
    }
    view.drawing?.cancel();
    const drawing = (view.drawing = new vscode.CancellationTokenSource());
    const args = ["report", "-", "--format", "svg", "-o", "-"];
    const result = await runOn(document, args, `Drawing ${nameOf(document)}`, drawing.token);
    if (!drawing.token.isCancellationRequested) {
      view.panel.webview.html = page(result?.succeeded ? picture(result.stdout) : failure(result?.stderr ?? ""));
    }
  }

  private open(key: string, title: string): View {
    const place = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
    const limits = { enableScripts: false, localResourceRoots: [] };
    const view: View = { panel: vscode.window.createWebviewPanel("dftlang.diagram", title, place, limits) };
    view.panel.onDidDispose(() => {
      view.drawing?.cancel();
      this.views.delete(key);
    });
    this.views.set(key, view);
    return view;
  }
}

/** As an image, an SVG can neither run scripts nor fetch anything, whatever the names in it. */
function picture(svg: string): string {
  const source = `data:image/svg+xml;base64,${Buffer.from(svg).toString("base64")}`;
  return `<input type="checkbox" id="full"><label for="full">Actual size</label><img alt="Fault tree" src="${source}">`;
}

function failure(messages: string): string {
  const text = messages.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  return `<p>No diagram was drawn.</p><pre>${text}</pre>`;
}

function page(body: string): string {
  return `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
  body { padding: 8px; }
  img { display: block; margin-top: 8px; max-width: 100%; max-height: none; background: white; }
  :checked ~ img { max-width: none; }
  pre { white-space: pre-wrap; }
</style>
</head>
<body>${body}</body>
</html>`;
}
