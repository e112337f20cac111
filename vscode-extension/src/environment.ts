/** The extension's own Python environment, made from the wheel that it carries. Nothing here needs VS Code. */

import { createHash } from "node:crypto";
import * as fs from "node:fs";
import * as path from "node:path";

import { inEnvironment } from "./locate";
import { run } from "./processes";

/** Its message is for the user. */
export class InstallFailed extends Error {}

export interface Observer {
  signal: AbortSignal;
  onStep: (step: string) => void;
  onOutput: (text: string) => void;
}

const PREFIX = "python-";
// An environment cannot be renamed into place, so this file is written last. It holds the wheel's digest.
const MARK = "installed";

export class OwnEnvironment {
  constructor(
    private readonly storage: string,
    private readonly wheelFolder: string,
  ) {}

  /** A whole one, made from the present wheel. */
  find(): string | undefined {
    const finished = this.finished();
    const digest = finished.length > 0 ? this.digest() : "";
    return finished.find((folder) => fs.readFileSync(path.join(folder, MARK), "utf8") === digest);
  }

  /** Each attempt has a new folder, so that two windows cannot spoil each other's. */
  async install(python: string, observer: Observer): Promise<void> {
    fs.mkdirSync(this.storage, { recursive: true });
    const older = this.finished();
    const folder = fs.mkdtempSync(path.join(this.storage, PREFIX));
    try {
      observer.onStep("making a Python environment");
      await this.step("Python could not make an environment", python, ["-I", "-m", "venv", folder], observer);
      const pip = ["-I", "-u", "-m", "pip", "install", "--no-input", "--disable-pip-version-check", this.wheel()];
      await this.step("pip could not install dftc", inEnvironment(folder, "python"), pip, observer);
      await this.step("The new dftc does not run", inEnvironment(folder, "dftc"), ["--version"], observer);
      fs.writeFileSync(path.join(folder, MARK), this.digest());
    } catch (error) {
      await remove(folder);
      throw error;
    }
    await Promise.all(older.map(remove));
  }

  private async step(failure: string, command: string, args: string[], observer: Observer): Promise<void> {
    const onOutput = (text: string) => {
      observer.onOutput(text);
      for (const [, name] of text.matchAll(/^Collecting ([\w.-]+)|^Installing collected/gm)) {
        observer.onStep(name === undefined ? "unpacking the packages" : `fetching ${name}`);
      }
    };
    const result = await run(command, args, { cwd: this.storage, signal: observer.signal, onOutput });
    if (!result.succeeded) {
      // Debian ships venv apart from Python, and says so on standard output.
      const remedy = /apt(-get)? install python\S+/.exec(result.stdout)?.[0];
      throw new InstallFailed(`${failure}: ${remedy ? `it lacks venv, which "${remedy}" adds` : result.cause}.`);
    }
  }

  private finished(): string[] {
    const names = fs.existsSync(this.storage) ? fs.readdirSync(this.storage) : [];
    return names
      .map((name) => path.join(this.storage, name))
      .filter((folder) => fs.existsSync(path.join(folder, MARK)));
  }

  private wheel(): string {
    const name = fs.readdirSync(this.wheelFolder).find((each) => each.endsWith(".whl"));
    if (name === undefined) {
      throw new InstallFailed("This copy of the extension was built without dftc in it.");
    }
    return path.join(this.wheelFolder, name);
  }

  private digest(): string {
    return createHash("sha256").update(fs.readFileSync(this.wheel())).digest("hex");
  }
}

/** Windows keeps the files of a running program, so this may leave some; without its mark the folder is never used. */
async function remove(folder: string): Promise<void> {
  await fs.promises.rm(path.join(folder, MARK), { force: true });
  await fs.promises.rm(folder, { recursive: true, force: true, maxRetries: 3 }).catch(() => undefined);
}
