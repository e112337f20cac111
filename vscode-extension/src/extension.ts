import * as vscode from "vscode";

import { nameOf, runOn } from "./dftc";
import { Diagrams } from "./diagram";
import { Server } from "./server";

let server: Server | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const log = vscode.window.createOutputChannel("DFT Language Server", { log: true });
  const results = vscode.window.createOutputChannel("DFT Analysis", "plaintext");
  const diagrams = new Diagrams();
  server = new Server(log);
  const restart = () => server?.restart();
  context.subscriptions.push(
    log,
    results,
    vscode.commands.registerCommand("dftlang.restartServer", restart),
    registerOnModel("dftlang.analyze", (document) => analyze(document, results)),
    registerOnModel("dftlang.showDiagram", (document) => diagrams.show(document)),
    vscode.workspace.onDidSaveTextDocument((document) => diagrams.redraw(document)),
    vscode.workspace.onDidGrantWorkspaceTrust(restart),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("dftlang") && restart()),
  );
  await restart();
}

export async function deactivate(): Promise<void> {
  await server?.stop();
}

/** A button in an editor's title names its file; the command palette means the active one. */
function registerOnModel(name: string, act: (document: vscode.TextDocument) => Promise<void>): vscode.Disposable {
  return vscode.commands.registerCommand(name, async (uri: unknown) => {
    const document =
      uri instanceof vscode.Uri ? await vscode.workspace.openTextDocument(uri) : vscode.window.activeTextEditor?.document;
    if (document?.languageId === "dft") {
      await act(document);
    } else {
      void vscode.window.showInformationMessage("Open a .dft file first.");
    }
  });
}

async function analyze(document: vscode.TextDocument, results: vscode.OutputChannel): Promise<void> {
  results.clear();
  const result = await runOn(document, ["-"], `Analysing ${nameOf(document)}`);
  if (result !== undefined) {
    // The panel scrolls to its end, so the answer goes after the warnings.
    results.replace([nameOf(document), result.stderr, result.stdout].filter(Boolean).join("\n"));
    results.show(true);
  }
}
