/** Tells when a model has changed: by an edit of its own text, or in a file that it includes. */

import * as vscode from "vscode";

import { onDidEdit } from "./documents";
import type { Server } from "./server";

/** The listener is given the model's URI. */
export function onDidChangeModel(server: Server, listener: (uri: string) => void): vscode.Disposable {
  return vscode.Disposable.from(
    onDidEdit((document) => {
      listener(document.uri.toString());
    }),
    server.on("dftlang/outdated", ({ uri }) => {
      listener(uri);
    }),
  );
}

/** VS Code reloads an open file that changes on disk, but outside the workspace only if someone watches it. */
export function watchIncludes(server: Server): vscode.Disposable {
  const watchers = new Map<string, vscode.Disposable>();
  const listener = server.on("dftlang/status", ({ includes }) => {
    for (const folder of includes.map((uri) => vscode.Uri.joinPath(vscode.Uri.parse(uri), ".."))) {
      if (!watchers.has(folder.toString())) {
        watchers.set(
          folder.toString(),
          vscode.workspace.createFileSystemWatcher(new vscode.RelativePattern(folder, "*")),
        );
      }
    }
  });
  return new vscode.Disposable(() => {
    vscode.Disposable.from(listener, ...watchers.values()).dispose();
  });
}
