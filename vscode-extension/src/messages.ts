/** Pop-ups. */

import * as vscode from "vscode";

/** What each button does, by its title. */
export type Buttons = Record<string, () => unknown>;

export function command(name: string, ...args: unknown[]): () => unknown {
  return () => vscode.commands.executeCommand(name, ...args);
}

export function tell(level: "error" | "information", message: string, buttons: Buttons = {}): void {
  const show = level === "error" ? vscode.window.showErrorMessage : vscode.window.showInformationMessage;
  void show(withoutLinks(message), ...Object.keys(buttons)).then((choice) => choice && buttons[choice]?.());
}

/** A pop-up makes a link of `[text](command:...)`, and a name or a path in the message could spell one. */
export function withoutLinks(message: string): string {
  return message.replaceAll("](", "]\u200b(");
}
