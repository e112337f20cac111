/** Shows the report beside the source, and writes the diagram to a file. */

import * as path from "node:path";
import * as vscode from "vscode";

import { onDidChangeModel } from "./changes";
import type { Dftc } from "./dftc";
import { columnBeside, nameOf } from "./documents";
import { tell } from "./messages";
import type { Server } from "./server";

const STALE = "Out of date: ";
const FORMATS = new Map([
  [".svg", "svg"],
  [".dot", "dot"],
  [".gv", "dot"],
]);
// The report is a white page, and VS Code's own styles for a webview would colour parts of it for the theme.
const ON_PAPER = "<style>html { background: #fff } code { color: inherit; background: none; padding: 0 }</style>";

export class Reports implements vscode.Disposable {
  private readonly panels = new Map<string, vscode.WebviewPanel>();
  private readonly listener: vscode.Disposable;

  constructor(
    private readonly dftc: Dftc,
    server: Server,
  ) {
    this.listener = onDidChangeModel(server, (uri) => {
      const panel = this.panels.get(uri);
      if (panel && !panel.title.startsWith(STALE)) {
        panel.title = STALE + panel.title;
      }
    });
  }

  async show(document: vscode.TextDocument): Promise<void> {
    const answer = await this.dftc.runAtTime(document, ["report", "-", "--format", "html", "-o", "-"], "Reporting on");
    if (answer === undefined) {
      return;
    }
    const panel = this.panels.get(document.uri.toString()) ?? this.open(document.uri);
    panel.title = `${answer.isStale ? STALE : ""}Report: ${nameOf(document.uri)}`;
    // In the page a name's `<` is escaped, so only the file's own name can match.
    const fileName = nameOf(document.uri).replaceAll("&", "&amp;").replaceAll("<", "&lt;");
    panel.webview.html = answer.stdout
      .replace("&lt;stdin&gt;", () => fileName)
      .replace("</head>", `${ON_PAPER}</head>`);
    panel.reveal(undefined, true);
  }

  async exportDiagram(document: vscode.TextDocument): Promise<void> {
    const beside = document.uri.with({ path: `${document.uri.path.replace(/\.dft$/i, "")}.svg` });
    const target = await vscode.window.showSaveDialog({
      title: "Export Diagram",
      defaultUri: document.isUntitled ? undefined : beside,
      filters: { SVG: ["svg"], Graphviz: ["dot", "gv"] },
    });
    if (target === undefined) {
      return;
    }
    const format = FORMATS.get(path.posix.extname(target.path).toLowerCase());
    if (format === undefined) {
      tell("error", `The diagram was not exported: end the name in .svg or .dot, unlike ${nameOf(target)}.`);
      return;
    }
    const answer = await this.dftc.run(document, ["report", "-", "--format", format, "-o", "-"], "Drawing");
    if (answer !== undefined) {
      await writeWhole(target, answer.stdout);
      const caveat = answer.stderr.includes("report-incomplete")
        ? " The model is too large for all of it to be drawn."
        : "";
      tell("information", `Wrote ${nameOf(target)}.${caveat}`);
    }
  }

  dispose(): void {
    this.listener.dispose();
  }

  private open(source: vscode.Uri): vscode.WebviewPanel {
    const place = { viewColumn: columnBeside(source), preserveFocus: true };
    const limits = { enableScripts: false, enableFindWidget: true, localResourceRoots: [] };
    const panel = vscode.window.createWebviewPanel("dftlang.report", "Report", place, limits);
    panel.onDidDispose(() => this.panels.delete(source.toString()));
    this.panels.set(source.toString(), panel);
    return panel;
  }
}

async function writeWhole(target: vscode.Uri, text: string): Promise<void> {
  const draft = target.with({ path: `${target.path}.${String(process.pid)}.tmp` });
  try {
    await vscode.workspace.fs.writeFile(draft, Buffer.from(text));
    await vscode.workspace.fs.rename(draft, target, { overwrite: true });
  } catch (error) {
    await vscode.workspace.fs.delete(draft).then(undefined, () => undefined);
    throw error;
  }
}
