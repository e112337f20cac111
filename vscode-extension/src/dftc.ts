/** Runs a command of `dftc` on the text in the editor, saved or not. It has no time limit, but can be cancelled. */

import * as path from "node:path";
import * as vscode from "vscode";

import { onDidChangeModel } from "./changes";
import { isAmong, isSource, lagsBehindDisk, nameOf } from "./documents";
import type { Statuses } from "./latest";
import { NotFound } from "./locate";
import { command, tell, withoutLinks } from "./messages";
import { type Finished, run } from "./processes";
import type { Server } from "./server";
import { type Setup, signalOf } from "./setup";
import type { Times } from "./time";

const LOCAL_INCLUDE = /(?:^|[;；}]|\*\/)\s*include\s*["“](?!dftlang:)/im;
const PLACE_AND_CODE = /^.*?error(\[[\w-]+\])?: /;

/** It `isStale` if the model changed while it was being analysed. */
export type Answer = Finished & { isStale: boolean };

export class Dftc {
  constructor(
    private readonly setup: Setup,
    private readonly server: Server,
    private readonly statuses: Statuses,
    private readonly times: Times,
    private readonly log: vscode.LogOutputChannel,
  ) {}

  /** With the time that the editor's figures are for, which is asked for if there is none. */
  async runAtTime(document: vscode.TextDocument, args: readonly string[], doing: string): Promise<Answer | undefined> {
    const status = await withProgress(document, doing, (signal) =>
      this.statuses.awaited(document, this.server, signal),
    );
    if (status === undefined && this.server.health.state === "running") {
      return undefined;
    }
    const chosen = status?.timeSource === "chosen" ? status.time : null;
    const time =
      status?.state !== "errors" && status?.timeSource === "missing" ? await this.times.ask(document) : chosen;
    return time === undefined
      ? undefined
      : this.run(document, [...args, ...(time === null ? [] : ["--time", String(time)])], doing);
  }

  /** Undefined if it was cancelled or gave nothing. The user has then been told why. */
  async run(document: vscode.TextDocument, args: readonly string[], doing: string): Promise<Answer | undefined> {
    let program;
    try {
      program = this.setup.program();
    } catch (error) {
      if (!(error instanceof NotFound)) {
        throw error;
      }
      this.setup.explain(error);
      return undefined;
    }
    const hasIncludes = LOCAL_INCLUDE.test(document.getText());
    if (hasIncludes && !(await this.includesAreOnDisk(document, doing))) {
      return undefined;
    }
    // For text on standard input, an include starts from the working folder.
    const cwd = hasIncludes ? path.dirname(document.uri.fsPath) : program.cwd;
    const named = (text: string) => text.replaceAll("<stdin>", () => nameOf(document.uri));
    return withProgress(document, doing, async (signal) => {
      let isStale = false;
      const listener = onDidChangeModel(this.server, (uri) => (isStale ||= uri === document.uri.toString()));
      const result = await run(program.command, args, { cwd, input: document.getText(), signal });
      listener.dispose();
      if (signal.aborted) {
        return undefined;
      }
      if (!result.succeeded && result.stdout === "") {
        this.explain(document, doing, named(result.cause), named(result.stderr));
        return undefined;
      }
      return { ...result, stderr: named(result.stderr), isStale };
    });
  }

  /** `dftc` reads them from there. If some have unsaved edits, the user is asked to save them. */
  private async includesAreOnDisk(document: vscode.TextDocument, doing: string): Promise<boolean> {
    const name = nameOf(document.uri);
    if (document.uri.scheme !== "file") {
      tell("error", `${doing} ${name} failed: save it first, since an include starts from its folder.`);
      return false;
    }
    const includes = this.statuses.about(document)?.includes;
    const open = vscode.workspace.textDocuments.filter(
      (each) => each !== document && (includes ? isAmong(each.uri, includes) : isSource(each)),
    );
    for (const each of open) {
      if (await lagsBehindDisk(each)) {
        tell("error", `${doing} ${name} failed: ${nameOf(each.uri)} has changed on disk. Open it, or close it, first.`);
        return false;
      }
    }
    const unsaved = open.filter((each) => each.isDirty);
    if (unsaved.length === 0) {
      return true;
    }
    const names = unsaved.map(({ uri }) => nameOf(uri)).join(", ");
    const question = withoutLinks(`${name} is analysed with the saved text of what it includes. Unsaved: ${names}.`);
    const choice = await vscode.window.showWarningMessage(question, "Save and Continue");
    return choice !== undefined && (await Promise.all(unsaved.map(async (each) => each.save()))).every(Boolean);
  }

  private explain(document: vscode.TextDocument, doing: string, cause: string, stderr: string): void {
    const failed = `${doing} ${nameOf(document.uri)} failed`;
    this.log.error(`${failed}:\n${stderr}`);
    if (this.statuses.about(document)?.state === "errors") {
      tell("error", `${failed}: the model has errors.`, {
        "Show Problems": command("workbench.actions.view.problems"),
      });
    } else {
      tell("error", `${failed}: ${cause.replace(PLACE_AND_CODE, "")}.`, { "Show Log": command("dftlang.showLog") });
    }
  }
}

function withProgress<Result>(
  document: vscode.TextDocument,
  doing: string,
  work: (signal: AbortSignal) => Promise<Result>,
): Thenable<Result> {
  const title = withoutLinks(`${doing} ${nameOf(document.uri)}`);
  const options = { location: vscode.ProgressLocation.Notification, title, cancellable: true };
  return vscode.window.withProgress(options, (_progress, cancellation) => work(signalOf(cancellation)));
}
