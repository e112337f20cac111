/**
 * Gets diagnostics for models in JSON. The language client would claim all JSON files, and offer to format them,
 * so these few are passed to the server by hand.
 */

import * as vscode from "vscode";

import { onDidEdit } from "./documents";
import type { Server } from "./server";

const STORM = [/"toplevel"\s*:/, /"nodes"\s*:\s*\[/];
const COMPILED = /"format"\s*:\s*"dftlang-ir"/;

function isJsonModel(document: vscode.TextDocument): boolean {
  if (document.languageId !== "json") {
    return false;
  }
  const text = document.getText();
  return /^\s*\{/.test(text) && (STORM.every((key) => key.test(text)) || COMPILED.test(text));
}

export function checkJsonModels(server: Server): vscode.Disposable {
  const opened = new Set<string>();

  const close = (document: vscode.TextDocument) => {
    const uri = document.uri.toString();
    if (opened.delete(uri)) {
      server.notify("textDocument/didClose", { textDocument: { uri } });
    }
  };
  const send = (document: vscode.TextDocument) => {
    if (!isJsonModel(document)) {
      close(document);
      return;
    }
    server.wake();
    const [uri, version, text] = [document.uri.toString(), document.version, document.getText()];
    if (opened.has(uri)) {
      server.notify("textDocument/didChange", { textDocument: { uri, version }, contentChanges: [{ text }] });
    } else if (server.health.state === "running") {
      opened.add(uri);
      server.notify("textDocument/didOpen", { textDocument: { uri, version, text, languageId: "json" } });
    }
  };

  vscode.workspace.textDocuments.forEach(send);
  return vscode.Disposable.from(
    vscode.workspace.onDidOpenTextDocument(send),
    onDidEdit(send),
    vscode.workspace.onDidCloseTextDocument(close),
    server.onDidChangeHealth(({ state }) => {
      opened.clear();
      if (state === "running") {
        vscode.workspace.textDocuments.forEach(send);
      }
    }),
  );
}
