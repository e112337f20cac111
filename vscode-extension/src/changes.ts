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
