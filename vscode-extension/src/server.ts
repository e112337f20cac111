/** Starts and stops the language server, and passes on what it says. */

import * as vscode from "vscode";

import { Client } from "./client";
import { NotFound, type Program } from "./locate";
import { command, tell } from "./messages";
import type { FromServer } from "./protocol";
import type { Setup } from "./setup";

export type Health =
  { state: "idle" | "starting" | "installing" | "running" } | { state: "missing" | "dead"; reason: string };

export class Server {
  health: Health = { state: "idle" };
  private client: Client | undefined;
  private lastChange = Promise.resolve();
  private readonly healthChanged = new vscode.EventEmitter<Health>();
  readonly onDidChangeHealth = this.healthChanged.event;
  private readonly heard: { [Method in keyof FromServer]: vscode.EventEmitter<FromServer[Method]> } = {
    "dftlang/status": new vscode.EventEmitter(),
    "dftlang/drawing": new vscode.EventEmitter(),
    "dftlang/outdated": new vscode.EventEmitter(),
    "dftlang/results": new vscode.EventEmitter(),
  };

  constructor(
    private readonly setup: Setup,
    private readonly log: vscode.LogOutputChannel,
  ) {}

  on<Method extends keyof FromServer>(
    method: Method,
    listener: (message: FromServer[Method]) => void,
  ): vscode.Disposable {
    return this.heard[method].event(listener);
  }

  /** Dropped unless the server runs: whoever has something to say, says it again when it starts. */
  notify(method: string, params: object): void {
    if (this.health.state === "running") {
      this.client?.sendNotification(method, params).catch(() => undefined);
    }
  }

  /** Null if there is no answer, as when the file has changed or closed in the meantime. */
  async ask<Answer>(method: string, params: object): Promise<Answer | null> {
    const client = this.health.state === "running" ? this.client : undefined;
    return (await client?.sendRequest<Answer | null>(method, params).catch(() => null)) ?? null;
  }

  /** Any JSON file wakes the extension, so the server waits for the first model. */
  wake(): void {
    if (this.health.state === "idle") {
      this.become({ state: "starting" });
      void this.restart();
    }
  }

  restart(): Promise<void> {
    return this.inTurn(async () => {
      await this.end();
      await this.start();
    });
  }

  stop(): Promise<void> {
    return this.inTurn(() => this.end());
  }

  async install(): Promise<void> {
    if (this.health.state === "installing") {
      return;
    }
    const before = this.health;
    if (before.state !== "running") {
      this.become({ state: "installing" });
    }
    if (await this.setup.install()) {
      await this.restart();
    } else if (this.client === undefined) {
      this.become(before);
    }
  }

  /** Changes wait for each other, so that two restarts at once leave one server. */
  private inTurn(change: () => Promise<void>): Promise<void> {
    this.lastChange = this.lastChange.then(change).catch((error: unknown) => {
      this.become({ state: "dead", reason: String(error) });
      tell("error", `The DFT language server did not start: ${String(error)}`);
    });
    return this.lastChange;
  }

  private become(health: Health): void {
    this.health = health;
    this.healthChanged.fire(health);
  }

  private async end(): Promise<void> {
    const client = this.client;
    this.client = undefined;
    this.become({ state: "starting" });
    await client?.end();
  }

  private async start(): Promise<void> {
    let program: Program;
    try {
      program = this.setup.program();
    } catch (error) {
      if (!(error instanceof NotFound)) {
        throw error;
      }
      this.become({ state: "missing", reason: error.message });
      this.setup.explain(error);
      return;
    }
    this.log.info(`Starting ${program.command} lsp`);
    const client = new Client(program, this.log);
    for (const [method, emitter] of Object.entries(this.heard)) {
      client.onNotification(method, (message: unknown) => {
        emitter.fire(message as never);
      });
    }
    const failure = await client.begin();
    if (failure !== undefined) {
      await client.end();
      this.die(`${program.command} did not start: ${failure}.`, this.setup.remedies(program));
      return;
    }
    this.client = client;
    this.become({ state: "running" });
    void client.ended.then((cause) => {
      if (this.client === client) {
        this.client = undefined;
        this.die(`The DFT language server has stopped: ${cause}.`, { Restart: command("dftlang.restartServer") });
      }
    });
  }

  private die(reason: string, remedies: Record<string, () => unknown>): void {
    this.become({ state: "dead", reason });
    tell("error", reason, { ...remedies, "Show Log": command("dftlang.showLog") });
  }
}
