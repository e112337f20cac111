/** Real VS Code (code-server) in Chromium, with the built .vsix installed. It listens on 127.0.0.1 only. */

import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import * as os from "node:os";
import * as path from "node:path";
import type { TestContext } from "node:test";
import { type Browser, chromium, type FrameLocator, type Locator, type Page } from "playwright-core";

const SETTINGS = {
  "workbench.startupEditor": "none",
  "workbench.colorTheme": "Default Dark Modern",
  "workbench.tips.enabled": false,
  "security.workspace.trust.startupPrompt": "never",
  "telemetry.telemetryLevel": "off",
  "extensions.autoCheckUpdates": false,
  "editor.minimap.enabled": false,
  "editor.scrollBeyondLastLine": false,
  "files.autoSave": "off",
  "git.enabled": false,
};
const QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"];

// How pip finds its packages on this machine.
const PIP_VARIABLES = /^PIP_|_proxy$|^SSL_CERT_|_CA_BUNDLE$|^XDG_CONFIG_DIRS$/i;
const PIP_FILES = [".config/pip", ".pip", ".cache/pip"];
const PATIENCE_MS = 120_000;

export function which(name: string): string {
  return execFileSync("sh", ["-c", 'command -v "$0"', name], { encoding: "utf8" }).trim();
}

/** A top event over units of ten elements, no two alike. */
export function plant(elements: number): string {
  const units = Array.from({ length: elements / 10 }, (_, n) => String(n));
  const lines = units.flatMap((n) => [
    `Unit${n} and Pumps${n} Order${n} Valves${n};`,
    `Pumps${n} wsp a${n} b${n};\nOrder${n} pand c${n} d${n};\nValves${n} or e${n} f${n};`,
    ...["a", "b", "c", "d", "e", "f"].map((event) => `${event}${n} lambda=${String(1000 + Number(n))}e-6 dorm=0.5;`),
  ]);
  return ["toplevel Plant;", "mission 100;", `Plant or ${units.map((n) => `Unit${n}`).join(" ")};`, ...lines, ""].join(
    "\n",
  );
}

export class Workbench {
  private readonly home = fs.mkdtempSync(path.join(os.tmpdir(), "dft-vscode-"));
  readonly folder = path.join(this.home, "models");
  page!: Page;
  private server?: ChildProcess;
  private browser?: Browser;

  /** With `searchPath`, VS Code finds no other programs than those on it. */
  constructor(
    private readonly options: {
      searchPath?: string;
      settings?: object;
      viewport?: { width: number; height: number };
    } = {},
  ) {}

  async start(): Promise<void> {
    const address = await this.serve();
    this.browser = await chromium.launch({ executablePath: which("chromium"), args: QUIET });
    this.page = await this.browser.newPage({ viewport: this.options.viewport ?? { width: 1200, height: 720 } });
    this.page.setDefaultTimeout(PATIENCE_MS);
    await this.page.context().route(
      (url) => url.hostname !== "127.0.0.1",
      (route) => route.abort(),
    );
    await this.page.goto(`${address}?folder=${encodeURIComponent(this.folder)}`);
    await this.page.locator(".explorer-item").first().waitFor();
  }

  private async serve(): Promise<string> {
    const installed = process.env.CODE_SERVER;
    if (installed === undefined) {
      throw new Error("CODE_SERVER must name the folder of code-server: .ci/editor installs it");
    }
    const data = path.join(this.home, "data");
    fs.mkdirSync(path.join(data, "User"), { recursive: true });
    fs.writeFileSync(
      path.join(data, "User", "settings.json"),
      JSON.stringify({ ...SETTINGS, ...this.options.settings }),
    );
    // VS Code takes PATH from a login shell, where the system's profile would reset it.
    fs.writeFileSync(path.join(this.home, ".profile"), 'export PATH="$TEST_PATH"\n');
    const PATH = this.options.searchPath ?? process.env.PATH;
    const env = {
      ...this.sharePipSetUp(),
      PATH,
      TEST_PATH: PATH,
      HOME: this.home,
      SHELL: "/bin/sh",
      EXTENSIONS_GALLERY: "{}",
    };
    const entry = [path.join(installed, "out", "node", "entry.js"), "--user-data-dir", data];
    execFileSync(process.execPath, [...entry, "--install-extension", path.resolve("dftlang.vsix")], { env });
    const offline = ["--disable-telemetry", "--disable-update-check", "--disable-proxy"];
    const args = [...entry, "--bind-addr", "127.0.0.1:0", "--auth", "none", ...offline];
    const server = spawn(process.execPath, args, { env, detached: true, stdio: ["ignore", "pipe", "pipe"] });
    this.server = server;
    return new Promise((resolve, reject) => {
      let said = "";
      const listen = (part: Buffer) => {
        said += part.toString();
        const address = /http:\/\/127\.0\.0\.1:\d+\//.exec(said);
        if (address) {
          resolve(address[0]);
        }
      };
      server.stdout.on("data", listen);
      server.stderr.on("data", listen);
      server.on("exit", () => {
        reject(new Error(`code-server stopped:\n${said}`));
      });
    });
  }

  private sharePipSetUp(): NodeJS.ProcessEnv {
    for (const name of PIP_FILES.filter((each) => fs.existsSync(path.join(os.homedir(), each)))) {
      fs.mkdirSync(path.dirname(path.join(this.home, name)), { recursive: true });
      fs.symlinkSync(path.join(os.homedir(), name), path.join(this.home, name));
    }
    return Object.fromEntries(Object.entries(process.env).filter(([name]) => PIP_VARIABLES.test(name)));
  }

  /** Steps build on each other, so those after a failure are skipped. It leaves a screenshot. */
  steps(t: TestContext): (name: string, act: () => Promise<void>) => Promise<void> {
    let hasFailed = false;
    return (name, act) =>
      t.test(name, { skip: hasFailed }, () =>
        act().catch(async (error: unknown) => {
          hasFailed = true;
          await this.screenshot(`failed ${name}`);
          throw error;
        }),
      );
  }

  async until(what: string, holds: () => boolean | Promise<boolean>): Promise<void> {
    const deadline = Date.now() + PATIENCE_MS;
    while (!(await holds())) {
      if (Date.now() > deadline) {
        throw new Error(`Gave up waiting until ${what}`);
      }
      await this.page.waitForTimeout(50);
    }
  }

  async stop(): Promise<void> {
    await this.browser?.close();
    if (this.server?.pid !== undefined && this.server.exitCode === null) {
      process.kill(-this.server.pid, "SIGKILL");
      await once(this.server, "exit");
    }
    fs.rmSync(this.home, { recursive: true, maxRetries: 5 });
  }

  write(name: string, text: string, mode = 0o644): void {
    const file = path.join(this.folder, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, text, { mode });
  }

  async open(name: string): Promise<void> {
    await this.page.locator(".explorer-item", { hasText: name }).dblclick();
    await this.page.locator(`.monaco-editor.focused[data-uri$="${name}"]`).waitFor();
  }

  async command(title: string): Promise<void> {
    await this.pick(`>${title}`, title);
  }

  async goTo(line: number, column: number): Promise<void> {
    await this.pick(`:${String(line)}:${String(column)}`, `Go to line ${String(line)}`);
  }

  /** To the first place of `text` in `source`, and `shift` characters on. */
  async goToText(source: string, text: string, shift = 0): Promise<void> {
    const before = source.slice(0, source.indexOf(text) + shift).split("\n");
    await this.goTo(before.length, (before.at(-1)?.length ?? 0) + 1);
  }

  async reload(): Promise<void> {
    await Promise.all([this.page.waitForEvent("load"), this.command("Developer: Reload Window")]);
  }

  private async pick(typed: string, shown: string): Promise<void> {
    // A webview that has the focus passes keys on only once it has loaded.
    await this.until("the command palette opens", async () => {
      await this.page.keyboard.press("F1");
      return this.page
        .locator(".quick-input-box input")
        .waitFor({ timeout: 5000 })
        .then(
          () => true,
          () => false,
        );
    });
    await this.page.locator(".quick-input-box input").fill(typed);
    await this.page.locator(".quick-input-list .monaco-list-row", { hasText: shown }).first().click();
    // Left where it is, the pointer would raise tooltips.
    await this.page.mouse.move(0, 0);
  }

  async hover(): Promise<string> {
    await this.page.keyboard.press("Control+K");
    await this.page.keyboard.press("Control+I");
    return this.page.locator(".monaco-hover:visible", { has: this.page.locator("code") }).innerText();
  }

  /** The editor writes spaces as non-breaking ones, which a plain string matches and a pattern must allow for. */
  line(text: string | RegExp): Locator {
    return this.page.locator(".view-line", { hasText: text }).first();
  }

  /** The page of the one webview that is shown. */
  get webview(): FrameLocator {
    return this.page.frameLocator("iframe.webview:visible").frameLocator("#active-frame");
  }

  status(text: string | RegExp): Locator {
    return this.page.locator(".statusbar-item", { hasText: text });
  }

  toast(text: string | RegExp = ""): Locator {
    return this.page.locator(".notification-toast", { hasText: text });
  }

  /** Answers the box that is open at the top of the window. */
  async answer(title: string, text: string): Promise<void> {
    await this.page.locator(".quick-input-title", { hasText: title }).waitFor();
    await this.page.locator(".quick-input-box input").fill(text);
    await this.page.keyboard.press("Enter");
  }

  async screenshot(name: string): Promise<void> {
    await this.page.screenshot({ path: path.join("build", `${name}.png`), animations: "disabled" });
  }
}
