/** Finds a Python that can run dftc. Nothing here needs VS Code. */

import * as os from "node:os";
import * as path from "node:path";

import { programsOnPath, type Surroundings } from "./locate";
import { run } from "./processes";

/** Its message is for the user. */
export class NoPython extends Error {}

const OLDEST_MINOR = 11;
// `python3` may be the system's old one, with a newer one beside it. `py` is the launcher on Windows.
const NAMES = ["python3", "python", "py", ...[11, 12, 13, 14].map((minor) => `python3.${String(minor)}`)];
const PATIENCE_MS = 30_000;

export async function findPython(around: Surroundings): Promise<string> {
  let tooOld = "";
  for (const command of new Set(NAMES.flatMap((name) => programsOnPath(name, around)))) {
    const options = { cwd: os.homedir(), signal: AbortSignal.timeout(PATIENCE_MS) };
    const { stdout, stderr } = await run(command, ["--version"], options);
    const version = /^Python (\d+)\.(\d+)/.exec(stdout + stderr);
    if (version && Number(version[1]) === 3 && Number(version[2]) >= OLDEST_MINOR) {
      return command;
    }
    tooOld ||= version ? ` (${path.basename(command)} is ${version[0]})` : "";
  }
  throw new NoPython(
    `dftc needs Python 3.${String(OLDEST_MINOR)} or later, and there is none on PATH${tooOld}. ` +
      "Install Python, then start VS Code again.",
  );
}
