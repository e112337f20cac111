/** Real VS Code (code-server) in Chromium, with the built .vsix installed. It listens on 127.0.0.1 only. */

import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import * as os from "node:os";
import * as path from "node:path";
import { type Browser, chromium, type Locator, type Page } from "playwright-core";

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

export function which(name: string): string {
  return execFileSync("sh", ["-c", 'command -v "$0"', name], { encoding: "utf8" }).trim();
}

export class Workbench {
  private readonly home = fs.mkdtempSync(path.join(os.tmpdir(), "dft-vscode-"));
  readonly folder = path.join(this.home, "models");
  page!: Page;
  private server?: ChildProcess;
  private browser?: Browser;

  async start(): Promise<void> {
    const address = await this.serve();
    this.browser = await chromium.launch({ executablePath: which("chromium"), args: QUIET });
    this.page = await this.browser.newPage({ viewport: { width: 1200, height: 720 } });
    this.page.setDefaultTimeout(60_000);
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
    fs.writeFileSync(path.join(data, "User", "settings.json"), JSON.stringify(SETTINGS));
    // VS Code takes PATH from a login shell, where the system's profile would reset it.
    fs.writeFileSync(path.join(this.home, ".profile"), 'export PATH="$TEST_PATH"\n');
    const { PATH } = process.env;
    const env = { PATH, TEST_PATH: PATH, HOME: this.home, SHELL: "/bin/sh", EXTENSIONS_GALLERY: "{}" };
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

  private async pick(typed: string, shown: string): Promise<void> {
    await this.page.keyboard.press("F1");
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

  async screenshot(name: string): Promise<void> {
    await this.page.screenshot({ path: path.join("build", `${name}.png`), animations: "disabled" });
  }
}
