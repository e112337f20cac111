/** Starts and stops the language server. */

import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

import { complain, findProgram } from "./dftc";

export class Server {
  private client: LanguageClient | undefined;
  private lastChange = Promise.resolve();

  constructor(private readonly log: vscode.LogOutputChannel) {}

  /** Restarts wait for each other, so that two at once leave one server. */
  restart(): Promise<void> {
    this.lastChange = this.stop().then(() => this.start());
    return this.lastChange;
  }

  stop(): Promise<void> {
    this.lastChange = this.lastChange.then(async () => {
      const client = this.client;
      this.client = undefined;
      await client?.dispose().catch((error: unknown) => {
        this.log.warn(`The server did not stop cleanly: ${String(error)}`);
      });
    });
    return this.lastChange;
  }

  private async start(): Promise<void> {
    const program = findProgram();
    if (program === undefined) {
      return;
    }
    this.log.info(`Starting ${program.command} lsp`);
    const client = new LanguageClient(
      "dftlang",
      "DFT Language Server",
      { command: program.command, args: ["lsp"], options: { cwd: program.cwd } },
      {
        documentSelector: [{ language: "dft" }],
        outputChannel: this.log,
        initializationOptions: { solveSeconds: vscode.workspace.getConfiguration("dftlang").get("solveSeconds") },
      },
    );
    try {
      await client.start();
      this.client = client;
    } catch {
      void complain(`${program.command} did not start as a language server. See Output: DFT Language Server.`);
    }
  }
}
