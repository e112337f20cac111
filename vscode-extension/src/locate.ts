/** Finds `dftc`. Nothing here needs VS Code, so it is tested without it. */

import * as fs from "node:fs";
import * as os from "node:os";
import * as path from "node:path";

export interface Surroundings {
  setting: string;
  folders: readonly string[];
  isTrusted: boolean;
  searchPath: string;
  /** The environment that the extension has installed for itself. */
  ownEnvironment?: string;
}

export interface Program {
  command: string;
  cwd: string;
}

/** Its message is for the user. `canInstall` is false where installing would not help. */
export class NotFound extends Error {
  constructor(
    message: string,
    readonly canInstall: boolean,
  ) {
    super(message);
  }
}

const IS_WINDOWS = process.platform === "win32";
const IN_ENVIRONMENT = IS_WINDOWS ? "Scripts" : "bin";

/** The setting, a virtual environment in the workspace, the extension's own, PATH. A wrong setting is never passed over. */
export function locate(around: Surroundings): Program {
  const setting = around.setting.trim();
  const found = (setting ? candidatesFor(setting, around) : defaultCandidates(around)).filter(isProgram);
  const command = found.find((file) => mayRun(file, around));
  if (command !== undefined) {
    // Launchers and Python read files in the working folder, so an untrusted one will not do.
    return { command, cwd: (around.isTrusted ? around.folders[0] : undefined) ?? path.dirname(command) };
  }
  if (found.length > 0) {
    throw new NotFound(
      "dftc was found only inside this workspace, and is not run until you trust the workspace.",
      !setting,
    );
  }
  throw setting
    ? new NotFound(`dftlang.path is "${setting}", which is not a program. Mend the setting, or clear it.`, false)
    : new NotFound(
        "The DFT extension needs its compiler, dftc, which was not found. It can install a copy of its own.",
        true,
      );
}

/** Every program called `name` on PATH that may be run. */
export function programsOnPath(name: string, around: Surroundings): string[] {
  return onPath(name, around).filter((file) => isProgram(file) && mayRun(file, around));
}

export function inEnvironment(environment: string, name: string): string {
  return withExtension(path.join(environment, IN_ENVIRONMENT, name));
}

function mayRun(file: string, around: Surroundings): boolean {
  return around.isTrusted || !around.folders.some((folder) => holds(folder, file));
}

/** VS Code leaves the variables in a setting to the extension that reads it. One that has no value is left as it is. */
function expanded(setting: string, around: Surroundings): string {
  return setting.replace(/^~(?=[\\/])|\$\{(\w+)(?::([^}]*))?\}/g, (whole, variable?: string, argument?: string) => {
    switch (variable) {
      case undefined:
      case "userHome":
        return os.homedir();
      case "workspaceFolder":
        return around.folders.find((folder) => argument === undefined || path.basename(folder) === argument) ?? whole;
      case "env":
        return process.env[argument ?? ""] ?? whole;
      default:
        return whole;
    }
  });
}

function candidatesFor(setting: string, around: Surroundings): string[] {
  const file = expanded(setting, around);
  if (path.basename(file) === file) {
    return onPath(file, around);
  }
  return [withExtension(path.resolve(around.folders[0] ?? os.homedir(), file))];
}

function defaultCandidates(around: Surroundings): string[] {
  const environments = around.folders.flatMap((folder) => [".venv", "venv"].map((name) => path.join(folder, name)));
  if (around.ownEnvironment !== undefined) {
    environments.push(around.ownEnvironment);
  }
  return [...environments.map((environment) => inEnvironment(environment, "dftc")), ...onPath("dftc", around)];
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
