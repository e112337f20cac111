/** Runs `dftc` as this workspace has it. */

import { spawn } from "node:child_process";
import * as path from "node:path";
import * as vscode from "vscode";

import { locate, NotFound, type Program } from "./locate";

export interface Finished {
  succeeded: boolean;
  stdout: string;
  stderr: string;
}

/** If there is none, the user is told what to do. */
export function findProgram(): Program | undefined {
  const setting = vscode.workspace.getConfiguration("dftlang").get("path");
  try {
    return locate({
      setting: typeof setting === "string" ? setting : "",
      folders: (vscode.workspace.workspaceFolders ?? []).filter((f) => f.uri.scheme === "file").map((f) => f.uri.fsPath),
      isTrusted: vscode.workspace.isTrusted,
      searchPath: process.env.PATH ?? "",
    });
  } catch (error) {
    if (!(error instanceof NotFound)) {
      throw error;
    }
    void complain(error.message);
    return undefined;
  }
}

export async function complain(message: string): Promise<void> {
  const choice = await vscode.window.showErrorMessage(message, "Open Setting", "Try Again");
  if (choice === "Open Setting") {
    await vscode.commands.executeCommand("workbench.action.openSettings", "dftlang.path");
  } else if (choice === "Try Again") {
    await vscode.commands.executeCommand("dftlang.restartServer");
  }
}

export function nameOf(document: vscode.TextDocument): string {
  return path.posix.basename(document.uri.path);
}

/** Gives `dftc` the text as it is in the editor, saved or not. Undefined if it was cancelled or could not run. */
export async function runOn(
  document: vscode.TextDocument,
  args: readonly string[],
  title: string,
  cancellation?: vscode.CancellationToken,
): Promise<Finished | undefined> {
  const program = findProgram();
  if (program === undefined) {
    return undefined;
  }
  // A caller that can cancel needs no button for it, and so no pop-up.
  const location = cancellation ? vscode.ProgressLocation.Window : vscode.ProgressLocation.Notification;
  return vscode.window.withProgress({ location, title, cancellable: true }, (_progress, cancelButton) => {
    const env = { ...process.env, PYTHONIOENCODING: "utf-8" };
    const child = spawn(program.command, args, { cwd: program.cwd, env, windowsHide: true });
    let [stdout, stderr] = ["", ""];
    child.stdout.setEncoding("utf8").on("data", (part: string) => (stdout += part));
    child.stderr.setEncoding("utf8").on("data", (part: string) => (stderr += part));
    // A program that stops before reading it all has its own message for that.
    child.stdin.on("error", () => undefined).end(document.getText());
    for (const token of [cancelButton, cancellation]) {
      token?.onCancellationRequested(() => child.kill());
    }
    return new Promise<Finished | undefined>((resolve) => {
      child.on("error", (error) => {
        void complain(`${program.command} could not be run: ${error.message}`);
        resolve(undefined);
      });
      child.on("close", (status) => {
        stderr = stderr.replaceAll("<stdin>", () => nameOf(document));
        resolve(child.killed ? undefined : { succeeded: status === 0, stdout, stderr });
      });
    });
  });
}
