/** One run of `dftc lsp`, and the language client that talks to it. */

import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import * as vscode from "vscode";
import {
  CloseAction,
  ErrorAction,
  type InitializeParams,
  LanguageClient,
  type LanguageClientOptions,
} from "vscode-languageclient/node";

import type { Program } from "./locate";
import { causeOf, UTF8_ENVIRONMENT } from "./processes";
import { PROTOCOL_VERSION } from "./protocol";

const START_SECONDS = 60;
const KEPT_OF_STDERR = 4000;

export class Client extends LanguageClient {
  /** Gives the cause, once the process has gone. */
  readonly ended: Promise<string>;
  private readonly child: ChildProcessWithoutNullStreams;

  constructor(program: Program, log: vscode.LogOutputChannel) {
    const child = spawn(program.command, ["lsp"], { cwd: program.cwd, env: UTF8_ENVIRONMENT, windowsHide: true });
    super("dftlang", "DFT Language Server", () => Promise.resolve(child), optionsFor(log));
    this.child = child;
    let [stderr, failure]: [string, Error?] = [""];
    child.stderr.on("data", (part: Buffer) => (stderr = (stderr + part.toString()).slice(-KEPT_OF_STDERR)));
    child.on("error", (error) => (failure = error));
    this.ended = new Promise((resolve) => {
      child.on("close", (status, killer) => {
        resolve(causeOf(failure, stderr, status, killer));
      });
    });
  }

  /** Gives the reason if it did not start. */
  async begin(): Promise<string | undefined> {
    let timer: NodeJS.Timeout | undefined;
    const silence = new Promise<string>((resolve) => {
      timer = setTimeout(resolve, START_SECONDS * 1000, `it gave no answer within ${String(START_SECONDS)} s`);
    });
    const started = this.start().then(
      () => (this.speaksOurProtocol() ? undefined : "its version does not fit this extension"),
      (error: unknown) => {
        const refusal = new Promise<string>((resolve) => setTimeout(resolve, 2000, String(error)));
        return Promise.race([this.ended, refusal]);
      },
    );
    const failure = await Promise.race([started, this.ended, silence]);
    clearTimeout(timer);
    return failure;
  }

  async end(): Promise<void> {
    if (this.isRunning()) {
      await this.dispose().catch((error: unknown) => {
        this.warn(`The server did not stop cleanly: ${String(error)}`, undefined, false);
      });
    }
    this.child.kill();
  }

  /** The library raises a pop-up for each symptom of a failure. They go to the log, and `Server` tells the cause. */
  override error(message: string, data?: unknown): void {
    super.error(message, data, false);
  }

  protected override fillInitializeParams(params: InitializeParams): void {
    super.fillInitializeParams(params);
    params.capabilities.experimental = { dftlang: PROTOCOL_VERSION };
  }

  private speaksOurProtocol(): boolean {
    const declared = this.initializeResult?.capabilities.experimental as { dftlang?: unknown } | undefined;
    return declared?.dftlang === PROTOCOL_VERSION;
  }
}

function optionsFor(log: vscode.LogOutputChannel): LanguageClientOptions {
  return {
    documentSelector: [{ language: "dft" }],
    outputChannel: log,
    initializationOptions: { solveSeconds: vscode.workspace.getConfiguration("dftlang").get("solveSeconds") },
    initializationFailedHandler: () => false,
    errorHandler: {
      error: () => ({ action: ErrorAction.Continue, handled: true }),
      closed: () => ({ action: CloseAction.DoNotRestart, handled: true }),
    },
    middleware: {
      handleDiagnostics(uri, diagnostics, next) {
        // Problems would show `dftc(undefined)`, which looks like a value that went missing.
        for (const diagnostic of diagnostics.filter(({ code }) => code === "undefined")) {
          diagnostic.code = "undeclared";
        }
        next(uri, diagnostics);
      },
    },
  };
}
