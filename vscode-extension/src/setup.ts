/** Finds `dftc` for this workspace, and installs it when asked to. */

import * as vscode from "vscode";

import { InstallFailed, OwnEnvironment } from "./environment";
import { locate, type NotFound, type Program, type Surroundings } from "./locate";
import { type Buttons, command, tell } from "./messages";
import { findPython, NoPython } from "./python";

const INSTALL = { "Install dftc": command("dftlang.install") };
const OPEN_SETTING = { "Open Setting": command("workbench.action.openSettings", "dftlang.path") };

export class Setup {
  private readonly environment: OwnEnvironment;

  constructor(
    context: vscode.ExtensionContext,
    private readonly log: vscode.LogOutputChannel,
  ) {
    this.environment = new OwnEnvironment(context.globalStorageUri.fsPath, context.asAbsolutePath("dist"));
  }

  /** Throws `NotFound`. */
  program(): Program {
    return locate(this.surroundings());
  }

  explain(error: NotFound): void {
    const buttons = error.canInstall ? INSTALL : { "Try Again": command("dftlang.restartServer") };
    tell(error.canInstall ? "information" : "error", error.message, { ...buttons, ...OPEN_SETTING });
  }

  /** For a `dftc` that does not work. A new copy helps only if it would be found first. */
  remedies(program: Program): Buttons {
    const { setting, folders } = this.surroundings();
    const comesFirst = setting.trim() !== "" || folders.some((folder) => program.command.startsWith(folder));
    return comesFirst ? OPEN_SETTING : { ...INSTALL, ...OPEN_SETTING };
  }

  /** Whether it succeeded. The user has been told if not. */
  install(): Thenable<boolean> {
    const options = { location: vscode.ProgressLocation.Notification, title: "Installing dftc", cancellable: true };
    return vscode.window.withProgress(options, async (progress, cancellation) => {
      const signal = signalOf(cancellation);
      const onStep = (message: string) => {
        progress.report({ message });
      };
      const onOutput = (text: string) => {
        this.log.info(text.trimEnd());
      };
      try {
        onStep("looking for Python");
        await this.environment.install(await findPython(this.surroundings()), { signal, onStep, onOutput });
        return true;
      } catch (error) {
        if (!signal.aborted) {
          this.explainInstall(error);
        }
        return false;
      }
    });
  }

  private explainInstall(error: unknown): void {
    const again = { "Try Again": command("dftlang.install") };
    if (error instanceof NoPython) {
      const download = vscode.Uri.parse("https://www.python.org/downloads/");
      tell("error", error.message, { "Get Python": () => vscode.env.openExternal(download), ...again });
    } else {
      const message = error instanceof InstallFailed ? error.message : `dftc was not installed: ${String(error)}`;
      tell("error", message, { ...again, "Show Log": command("dftlang.showLog") });
    }
  }

  private surroundings(): Surroundings {
    const setting = vscode.workspace.getConfiguration("dftlang").get("path");
    return {
      setting: typeof setting === "string" ? setting : "",
      folders: (vscode.workspace.workspaceFolders ?? [])
        .filter((f) => f.uri.scheme === "file")
        .map((f) => f.uri.fsPath),
      isTrusted: vscode.workspace.isTrusted,
      searchPath: process.env.PATH ?? "",
      ownEnvironment: this.environment.find(),
    };
  }
}

export function signalOf(cancellation: vscode.CancellationToken): AbortSignal {
  const controller = new AbortController();
  cancellation.onCancellationRequested(() => {
    controller.abort();
  });
  return controller.signal;
}
