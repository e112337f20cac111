/** The time that figures are given for, in a model that has no `mission`. It is remembered with the workspace. */

import * as vscode from "vscode";

import { nameOf } from "./documents";
import type { Statuses } from "./latest";
import { tell } from "./messages";
import type { Server } from "./server";

const KEY = "times";
const WRITE_MISSION = "quickfix.mission";
const NUMBER = /^(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const [SHORTEST, LONGEST] = [1e-60, 1e60];

export class Times implements vscode.Disposable {
  private readonly listener: vscode.Disposable;

  constructor(
    private readonly memory: vscode.Memento,
    private readonly server: Server,
    private readonly statuses: Statuses,
  ) {
    this.listener = server.onDidChangeHealth(() => {
      for (const [uri, time] of Object.entries(this.all())) {
        server.notify("dftlang/setTime", { uri, time });
      }
    });
  }

  /** Asks for a time, or what to do with the one that was chosen. */
  async choose(document: vscode.TextDocument): Promise<void> {
    const status = this.statuses.about(document);
    if (status?.timeSource === "mission") {
      tell("information", `${nameOf(document.uri)} gives its own time: edit its mission statement.`);
    } else if (status?.timeSource === "chosen") {
      const choices = [
        { label: "Change the time", act: () => this.ask(document) },
        { label: `Write "mission ${String(status.time)};" into the file`, act: () => writeMission(document) },
        { label: "Forget the time", act: () => this.set(document, undefined) },
      ];
      await (await vscode.window.showQuickPick(choices, { title: `Time for ${nameOf(document.uri)}` }))?.act();
    } else {
      await this.ask(document);
    }
  }

  /** Undefined if the user declines. */
  async ask(document: vscode.TextDocument): Promise<number | undefined> {
    const typed = await vscode.window.showInputBox({
      title: `Time for ${nameOf(document.uri)}`,
      prompt: "The model has no mission. Give the time for its figures, in the unit of its rates.",
      value: this.all()[document.uri.toString()]?.toString(),
      validateInput: (text) => (isTime(text.trim()) ? undefined : "Write a number such as 8760 or 1e4, with no unit."),
    });
    if (typed === undefined) {
      return undefined;
    }
    await this.set(document, Number(typed));
    return Number(typed);
  }

  dispose(): void {
    this.listener.dispose();
  }

  private all(): Record<string, number | undefined> {
    return this.memory.get(KEY, {});
  }

  private async set(document: vscode.TextDocument, time: number | undefined): Promise<void> {
    const uri = document.uri.toString();
    this.server.notify("dftlang/setTime", { uri, time: time ?? null });
    await this.memory.update(KEY, { ...this.all(), [uri]: time });
  }
}

function isTime(text: string): boolean {
  const time = Number(text);
  return NUMBER.test(text) && (time === 0 || (time >= SHORTEST && time <= LONGEST));
}

async function writeMission(document: vscode.TextDocument): Promise<void> {
  const whole = new vscode.Range(0, 0, document.lineCount, 0);
  const provider = "vscode.executeCodeActionProvider";
  const [fix] = await vscode.commands.executeCommand<vscode.CodeAction[]>(provider, document.uri, whole, WRITE_MISSION);
  if (fix?.edit === undefined || !(await vscode.workspace.applyEdit(fix.edit))) {
    tell("error", `The mission could not be written into ${nameOf(document.uri)}.`);
  }
}
