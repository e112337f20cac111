/** The server's last word of one sort about each file, for as long as it is true. */

import * as vscode from "vscode";

import { isSource, onDidEdit } from "./documents";
import type { FromServer } from "./protocol";
import type { Server } from "./server";

export class Latest<Method extends keyof FromServer> implements vscode.Disposable {
  private readonly messages = new Map<string, FromServer[Method]>();
  private readonly changed = new vscode.EventEmitter<string>();
  /** Gives the file's URI. */
  readonly onDidChange = this.changed.event;
  private readonly listeners: vscode.Disposable;

  constructor(server: Server, method: Method) {
    this.listeners = vscode.Disposable.from(
      server.on(method, (message) => {
        this.messages.set(message.uri, message);
        this.changed.fire(message.uri);
      }),
      server.on("dftlang/outdated", ({ uri }) => {
        this.forget(uri);
      }),
      server.onDidChangeHealth(({ state }) => {
        for (const uri of state === "running" ? [] : [...this.messages.keys()]) {
          this.forget(uri);
        }
      }),
      onDidEdit((document) => {
        if (isSource(document)) {
          this.forget(document.uri.toString());
        }
      }),
      // A file that is opened again counts its versions from the start.
      vscode.workspace.onDidCloseTextDocument((document) => {
        this.forget(document.uri.toString());
      }),
    );
  }

  /** Undefined unless it is about the text as it is now. */
  about(document: vscode.TextDocument | undefined): FromServer[Method] | undefined {
    const message = document && this.messages.get(document.uri.toString());
    return message?.version === document?.version ? message : undefined;
  }

  /** Undefined if the user gives up, or the server does. */
  async awaited(
    document: vscode.TextDocument,
    server: Server,
    signal: AbortSignal,
  ): Promise<FromServer[Method] | undefined> {
    const mayCome = () => !document.isClosed && ["starting", "running"].includes(server.health.state);
    while (this.about(document) === undefined && mayCome() && !signal.aborted) {
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
    return this.about(document);
  }

  dispose(): void {
    this.listeners.dispose();
  }

  private forget(uri: string): void {
    if (this.messages.delete(uri)) {
      this.changed.fire(uri);
    }
  }
}

export type Statuses = Latest<"dftlang/status">;
