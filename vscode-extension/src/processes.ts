/** Runs a program to its end. Nothing here needs VS Code. */

import { spawn } from "node:child_process";

export interface Finished {
  succeeded: boolean;
  stdout: string;
  stderr: string;
  /** Of a failure, in one line. */
  cause: string;
}

interface Options {
  cwd: string;
  input?: string;
  signal?: AbortSignal;
  onOutput?: (text: string) => void;
}

const LONGEST_CAUSE = 300;

export const UTF8_ENVIRONMENT = { ...process.env, PYTHONIOENCODING: "utf-8" };

/** Never rejects: a program that cannot start, or is aborted, has failed. */
export function run(command: string, args: readonly string[], options: Options): Promise<Finished> {
  const { cwd, input, signal, onOutput } = options;
  return new Promise((resolve) => {
    const child = spawn(command, args, { cwd, signal, env: UTF8_ENVIRONMENT, windowsHide: true });
    const said = { stdout: "", stderr: "" };
    let failure: Error | undefined;
    for (const stream of ["stdout", "stderr"] as const) {
      child[stream].setEncoding("utf8").on("data", (part: string) => {
        said[stream] += part;
        onOutput?.(part);
      });
    }
    // A program that stops before reading it all has its own message for that.
    child.stdin.on("error", () => undefined).end(input);
    child.on("error", (error) => (failure = error));
    child.on("close", (status, killer) => {
      resolve({ succeeded: status === 0, ...said, cause: causeOf(failure, said.stderr, status, killer) });
    });
  });
}

/** Why a program ended: Python and pip both put the reason last. */
export function causeOf(
  failure: Error | undefined,
  stderr: string,
  status: number | null,
  killer: string | null,
): string {
  if (failure !== undefined) {
    // The file itself was found, so what is missing is the Python that its first line names.
    const isMissing = "code" in failure && failure.code === "ENOENT";
    return isMissing ? "its interpreter is missing, as happens when an environment is moved" : failure.message;
  }
  if (killer !== null) {
    return `it was ended by ${killer}`;
  }
  const lines = stderr.split(/\r?\n/).map((line) => line.trim());
  const last = lines.findLast((line) => /error\b/i.test(line)) ?? lines.findLast(Boolean);
  return last?.slice(0, LONGEST_CAUSE).replace(/\.$/, "") ?? `it ended with status ${String(status)}`;
}
