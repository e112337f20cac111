import * as vscode from "vscode";

import { Analyses } from "./analyses";
import { watchIncludes } from "./changes";
import { Dftc } from "./dftc";
import { Diagrams } from "./diagrams";
import { isSource, openDocument } from "./documents";
import { checkJsonModels } from "./jsonModels";
import { Latest } from "./latest";
import { tell } from "./messages";
import { Reports } from "./reports";
import { Server } from "./server";
import { Setup } from "./setup";
import { StatusBar } from "./statusBar";
import { Times } from "./time";

let started: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const log = vscode.window.createOutputChannel("DFT Language Server", { log: true });
  const setup = new Setup(context, log);
  const server = (started = new Server(setup, log));
  const statuses = new Latest(server, "dftlang/status");
  const drawings = new Latest(server, "dftlang/drawing");
  const results = new Latest(server, "dftlang/results");
  const times = new Times(context.workspaceState, server, statuses);
  const dftc = new Dftc(setup, server, statuses, times, log);
  const diagrams = new Diagrams(
    { server, statuses, drawings, results },
    vscode.Uri.joinPath(context.extensionUri, "dist"),
  );
  const [analyses, reports, statusBar] = [new Analyses(dftc, server), new Reports(dftc, server), new StatusBar()];

  const activeModel = () => {
    const document = diagrams.active
      ? openDocument(diagrams.active.toString())
      : vscode.window.activeTextEditor?.document;
    return isSource(document) ? document : undefined;
  };
  const showStatus = () => {
    const document = activeModel();
    if (document) {
      statusBar.show(server.health, statuses.about(document));
    } else {
      statusBar.hide();
    }
  };
  const noticeModel = (document: vscode.TextDocument) => {
    if (isSource(document)) {
      server.wake();
    }
    showStatus();
  };
  const restartIfAwake = () => server.health.state !== "idle" && server.restart();

  /** A button in an editor's title names its file; the command palette means the active one. */
  const onModel = (name: string, act: (document: vscode.TextDocument) => unknown) =>
    vscode.commands.registerCommand(name, async (uri: unknown) => {
      const document = (uri instanceof vscode.Uri ? openDocument(uri.toString()) : undefined) ?? activeModel();
      if (isSource(document)) {
        await act(document);
      } else {
        tell("information", "Open a .dft file first.");
      }
    });

  context.subscriptions.push(
    ...[log, statuses, drawings, results, times, diagrams, analyses, reports, statusBar],
    checkJsonModels(server),
    watchIncludes(server),
    onModel("dftlang.analyze", (document) => analyses.show(document, "analysis")),
    onModel("dftlang.showImportance", (document) => analyses.show(document, "importance")),
    onModel("dftlang.showCutSets", (document) => analyses.show(document, "cutSets")),
    onModel("dftlang.showUncertainty", (document) => analyses.show(document, "uncertainty")),
    onModel("dftlang.showReport", (document) => reports.show(document)),
    onModel("dftlang.exportDiagram", (document) => reports.exportDiagram(document)),
    onModel("dftlang.setTime", (document) => times.choose(document)),
    onModel("dftlang.showDiagram", (document) => {
      diagrams.show(document.uri);
    }),
    vscode.commands.registerCommand("dftlang.restartServer", () => server.restart()),
    vscode.commands.registerCommand("dftlang.install", () => server.install()),
    vscode.commands.registerCommand("dftlang.showLog", () => {
      log.show(true);
    }),
    vscode.workspace.onDidOpenTextDocument(noticeModel),
    vscode.workspace.onDidGrantWorkspaceTrust(restartIfAwake),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("dftlang") && restartIfAwake()),
    vscode.window.onDidChangeActiveTextEditor(showStatus),
    diagrams.onDidChangeActive(showStatus),
    statuses.onDidChange(showStatus),
    server.onDidChangeHealth(showStatus),
  );
  vscode.workspace.textDocuments.forEach(noticeModel);
}

export async function deactivate(): Promise<void> {
  await started?.stop();
}
