/** One file's live diagram: passes messages between its page, the server and the text editor. */

import { randomBytes } from "node:crypto";
import * as vscode from "vscode";

import { columnOf, isAmong, isSource, nameOf, openDocument } from "./documents";
import type { Latest, Statuses } from "./latest";
import type { FromPage, ToPage } from "./protocol";
import type { Server } from "./server";

export interface Sources {
  server: Server;
  statuses: Statuses;
  drawings: Latest<"dftlang/drawing">;
  results: Latest<"dftlang/results">;
}

type Point = Pick<vscode.Position, "line" | "character">;

export class DiagramPanel {
  private readonly uri: string;
  private isDisposed = false;
  private absence = "";
  /** A line of a template stands for many elements. While the cursor is where a click put it, it means that one. */
  private clicked?: { name: string; file: string; selection: vscode.Range };

  constructor(
    readonly panel: vscode.WebviewPanel,
    readonly source: vscode.Uri,
    private readonly from: Sources,
    assets: vscode.Uri,
  ) {
    this.uri = source.toString();
    const ifOurs = (act: () => unknown) => (uri: string) => uri === this.uri && act();
    // VS Code reloads an open file that changes on disk, but outside the workspace only if someone watches it.
    const watcher = vscode.workspace.createFileSystemWatcher(
      new vscode.RelativePattern(vscode.Uri.joinPath(source, ".."), "*"),
    );
    const listeners = vscode.Disposable.from(
      watcher,
      watcher.onDidCreate((uri) => uri.toString() === this.uri && this.keepOpen()),
      vscode.workspace.onDidCloseTextDocument(
        ({ uri }) => uri.toString() === this.uri && setTimeout(() => void this.keepOpen()),
      ),
      vscode.window.onDidChangeTextEditorSelection(({ textEditor }) => this.sendCursor(textEditor)),
      from.drawings.onDidChange(ifOurs(this.sendDrawing)),
      from.results.onDidChange(ifOurs(this.sendResults)),
      from.server.onDidChangeHealth(() => {
        this.follow(true);
        this.sendDrawing();
      }),
      panel.webview.onDidReceiveMessage((message: FromPage) => this.receive(message)),
    );
    panel.onDidDispose(() => {
      this.isDisposed = true;
      listeners.dispose();
      this.follow(false);
    });
    panel.webview.options = { enableScripts: true, localResourceRoots: [assets] };
    panel.webview.html = page(panel.webview, assets, source);
    this.follow(true);
    void this.keepOpen();
  }

  /** The server knows only open files, and the diagram outlasts the tab of its source. */
  private async keepOpen(): Promise<void> {
    if (this.isDisposed) {
      return;
    }
    const isGone = `${nameOf(this.source)} is no longer there.`;
    // Opening an untitled file that was discarded would make a new one.
    const opening =
      this.source.scheme === "untitled" ? openDocument(this.uri) : vscode.workspace.openTextDocument(this.source);
    const document = await Promise.resolve(opening).catch(() => undefined);
    this.absence =
      document === undefined ? isGone : isSource(document) ? "" : `${nameOf(this.source)} is not open as a model.`;
    if (this.absence) {
      this.sendDrawing();
    }
  }

  private follow(shown: boolean): void {
    this.from.server.notify("dftlang/follow", { uri: this.uri, shown });
  }

  private async receive(message: FromPage): Promise<void> {
    switch (message.type) {
      case "ready":
        this.sendDrawing();
        this.sendResults();
        return;
      case "goTo":
        return this.goTo(message.name);
      case "setTime":
        return vscode.commands.executeCommand("dftlang.setTime", this.source);
    }
  }

  private post(message: ToPage): void {
    if (!this.isDisposed) {
      void this.panel.webview.postMessage(message);
    }
  }

  private readonly sendDrawing = (): void => {
    const drawing = this.from.drawings.about(openDocument(this.uri));
    const { health } = this.from.server;
    if (drawing !== undefined) {
      this.post({ type: "drawing", scene: drawing.scene, note: drawing.note });
      void this.sendCursor(this.editor());
    } else if (this.absence || "reason" in health) {
      this.post({ type: "drawing", scene: null, note: "reason" in health ? health.reason : this.absence });
    }
  };

  /** An edit leaves no results, and so takes the old figures off the page at once. */
  private readonly sendResults = (): void => {
    const document = openDocument(this.uri);
    const needsTime = this.from.statuses.about(document)?.state === "needsTime";
    this.post({ type: "results", results: this.from.results.about(document) ?? null, needsTime });
  };

  private editor(): vscode.TextEditor | undefined {
    const editors = [vscode.window.activeTextEditor, ...vscode.window.visibleTextEditors];
    return editors.find((editor) => editor?.document.uri.toString() === this.uri);
  }

  private async sendCursor(editor: vscode.TextEditor | undefined): Promise<void> {
    // While an edit is being checked there is no drawing. The cursor is sent along with the next one.
    const model = openDocument(this.uri);
    if (editor === undefined || !this.from.drawings.about(model)) {
      return;
    }
    const { uri } = editor.document;
    if (editor.document !== model && !isAmong(uri, this.from.statuses.about(model)?.includes ?? [])) {
      return;
    }
    if (this.clicked?.file === uri.toString() && this.clicked.selection.isEqual(editor.selection)) {
      this.post({ type: "cursor", name: this.clicked.name });
      return;
    }
    const { line, character } = editor.selection.active;
    const params = { textDocument: { uri: uri.toString() }, position: { line, character } };
    this.post({ type: "cursor", name: await this.from.server.ask<string>("dftlang/elementAt", params) });
  }

  /** By name, since the picture may be older than the text. */
  private async goTo(name: string): Promise<void> {
    const params = { uri: this.uri, name };
    const found = await this.from.server.ask<{ uri: string; start: Point; end: Point }>(
      "dftlang/declarationOf",
      params,
    );
    if (found === null) {
      vscode.window.setStatusBarMessage("That element is not declared in the text as it is now.", 5000);
      return;
    }
    const selection = new vscode.Range(found.start.line, found.start.character, found.end.line, found.end.character);
    const elsewhere =
      this.panel.viewColumn === vscode.ViewColumn.One ? vscode.ViewColumn.Beside : vscode.ViewColumn.One;
    const file = vscode.Uri.parse(found.uri);
    this.clicked = { name, file: file.toString(), selection };
    const viewColumn = columnOf(file) ?? columnOf(this.source) ?? elsewhere;
    await vscode.window.showTextDocument(file, {
      viewColumn,
      selection,
      ...(found.uri !== this.uri && { preview: false }),
    });
  }
}

/** Nothing of the model is in the page's markup: its script adds names as text nodes. */
function page(webview: vscode.Webview, assets: vscode.Uri, source: vscode.Uri): string {
  const nonce = randomBytes(16).toString("base64");
  const address = (name: string) => webview.asWebviewUri(vscode.Uri.joinPath(assets, name)).toString();
  const policy = `default-src 'none'; base-uri 'none'; form-action 'none'; style-src ${webview.cspSource}; script-src 'nonce-${nonce}'`;
  return `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="stylesheet" href="${address("diagram.css")}">
<title>Fault tree</title>
</head>
<body data-source="${encodeURIComponent(source.toString())}">
<script nonce="${nonce}" src="${address("diagram.js")}"></script>
</body>
</html>`;
}
