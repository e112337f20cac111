/** Finds `dftc`. Nothing here needs VS Code, so it is tested without it. */

import * as fs from "node:fs";
import * as os from "node:os";
import * as path from "node:path";

export interface Surroundings {
  setting: string;
  folders: readonly string[];
  isTrusted: boolean;
  searchPath: string;
}

export interface Program {
  command: string;
  cwd: string;
}

/** Its message is for the user. */
export class NotFound extends Error {}

const IS_WINDOWS = process.platform === "win32";
const IN_ENVIRONMENT = IS_WINDOWS ? "Scripts" : "bin";
const INSTALL =
  "Install it with `python -m pip install .` in a copy of the dftlang source (Python 3.11 or later), " +
  "or set dftlang.path.";

/** The setting, then a virtual environment in the workspace, then PATH. A wrong setting is never passed over. */
export function locate(around: Surroundings): Program {
  const setting = around.setting.trim();
  const found = (setting ? candidatesFor(setting, around) : defaultCandidates(around)).filter(isProgram);
  const command = found.find((file) => around.isTrusted || !around.folders.some((folder) => holds(folder, file)));
  if (command !== undefined) {
    // Launchers and Python read files in the working folder, so an untrusted one will not do.
    return { command, cwd: (around.isTrusted ? around.folders[0] : undefined) ?? path.dirname(command) };
  }
  if (found.length > 0) {
    throw new NotFound("dftc was found only inside this workspace, and is not run until you trust the workspace.");
  }
  throw new NotFound(
    setting
      ? `dftlang.path is "${setting}", which is not a program. Mend the setting, or clear it.`
      : `dftc was not found in the workspace's .venv or on PATH. ${INSTALL}`,
  );
}

function candidatesFor(setting: string, around: Surroundings): string[] {
  const file = setting.replace(/^~(?=[\\/])/, () => os.homedir());
  if (path.basename(file) === file) {
    return onPath(file, around);
  }
  return [withExtension(path.resolve(around.folders[0] ?? os.homedir(), file))];
}

function defaultCandidates(around: Surroundings): string[] {
  const inWorkspace = around.folders.flatMap((folder) =>
    [".venv", "venv"].map((name) => withExtension(path.join(folder, name, IN_ENVIRONMENT, "dftc"))),
  );
  return [...inWorkspace, ...onPath("dftc", around)];
}

function onPath(name: string, around: Surroundings): string[] {
  const folders = around.searchPath.split(path.delimiter).filter((folder) => path.isAbsolute(folder));
  return folders.map((folder) => withExtension(path.join(folder, name)));
}

function withExtension(file: string): string {
  return IS_WINDOWS && path.extname(file) === "" ? `${file}.exe` : file;
}

function isProgram(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}

/** Whether `file` is in `folder`, by its own path or by where links lead. */
function holds(folder: string, file: string): boolean {
  const isBelow = (outer: string, inner: string) => {
    const route = path.relative(outer, inner);
    return route.split(path.sep)[0] !== ".." && !path.isAbsolute(route);
  };
  return isBelow(folder, file) || (fs.existsSync(folder) && isBelow(fs.realpathSync(folder), fs.realpathSync(file)));
}
