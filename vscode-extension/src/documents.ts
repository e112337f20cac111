/** Small facts about the user's files. */

import * as path from "node:path";
import * as vscode from "vscode";

export function nameOf(uri: vscode.Uri): string {
  return path.posix.basename(uri.path);
}

export function isSource(document: vscode.TextDocument | undefined): document is vscode.TextDocument {
  return document?.languageId === "dft";
}

export function openDocument(uri: string): vscode.TextDocument | undefined {
  return vscode.workspace.textDocuments.find((document) => document.uri.toString() === uri);
}

/** The server may spell a URI otherwise than VS Code does. */
export function isAmong(uri: vscode.Uri, uris: readonly string[]): boolean {
  return uris.some((each) => vscode.Uri.parse(each).toString() === uri.toString());
}

/** Whether the disk has another text than a saved file's. False if that cannot be told, as in another encoding. */
export async function lagsBehindDisk(document: vscode.TextDocument): Promise<boolean> {
  const lines = (text: string) => text.replace(/\r\n?/g, "\n");
  try {
    const onDisk = new TextDecoder("utf-8", { fatal: true }).decode(await vscode.workspace.fs.readFile(document.uri));
    return !document.isDirty && lines(onDisk) !== lines(document.getText());
  } catch {
    return false;
  }
}

/** The group in which the file has a tab, shown or not. */
export function columnOf(uri: vscode.Uri): vscode.ViewColumn | undefined {
  const isItsTab = ({ input }: vscode.Tab) =>
    input instanceof vscode.TabInputText && input.uri.toString() === uri.toString();
  const shown = vscode.window.tabGroups.all.find(({ activeTab }) => activeTab && isItsTab(activeTab));
  return (shown ?? vscode.window.tabGroups.all.find(({ tabs }) => tabs.some(isItsTab)))?.viewColumn;
}

/** `ViewColumn.Beside` would make one more group each time that a result is the active tab. */
export function columnBeside(uri: vscode.Uri): vscode.ViewColumn {
  const [columns, own] = [vscode.window.tabGroups.all.map(({ viewColumn }) => viewColumn).sort(), columnOf(uri)];
  return columns.find((column) => own !== undefined && column > own) ?? vscode.ViewColumn.Beside;
}

/** Not for a change of the dirty mark alone. */
export function onDidEdit(listener: (document: vscode.TextDocument) => void): vscode.Disposable {
  return vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
    if (contentChanges.length > 0) {
      listener(document);
    }
  });
}
