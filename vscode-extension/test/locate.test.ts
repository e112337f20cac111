import assert from "node:assert/strict";
import * as fs from "node:fs";
import * as os from "node:os";
import * as path from "node:path";
import { after, test } from "node:test";

import { locate, type Surroundings } from "../src/locate";

const root = fs.mkdtempSync(path.join(os.tmpdir(), "dft-locate-"));
after(() => {
  fs.rmSync(root, { recursive: true });
});

function program(relative: string): string {
  const file = path.join(root, relative);
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, "", { mode: 0o755 });
  return file;
}

const workspace = path.join(root, "work");
const inEnvironment = program("work/.venv/bin/dftc");
const onPath = program("work-tools/dftc");
const chosen = program("chosen/dftc");

function find(changes: Partial<Surroundings>) {
  return locate({ setting: "", folders: [workspace], isTrusted: true, searchPath: path.dirname(onPath), ...changes });
}

test("the setting comes first, then the workspace's environment, then PATH", () => {
  assert.equal(find({ setting: chosen }).command, chosen);
  assert.deepEqual(find({}), { command: inEnvironment, cwd: workspace });
  assert.equal(find({ folders: [] }).command, onPath);
});

test("a setting may be relative to the workspace, or a name on PATH", () => {
  assert.equal(find({ setting: "../chosen/dftc" }).command, chosen);
  assert.equal(find({ setting: "dftc" }).command, onPath);
});

test("a wrong setting is reported, not passed over", () => {
  assert.throws(() => find({ setting: workspace }), /is not a program/);
});

test("a setting may hold VS Code's variables", () => {
  const folders = [workspace, path.dirname(chosen)];
  process.env.DFT_TOOLS = path.dirname(chosen);
  assert.equal(find({ setting: "${workspaceFolder}/.venv/bin/dftc" }).command, inEnvironment);
  assert.equal(find({ setting: "${workspaceFolder:chosen}/dftc", folders }).command, chosen);
  assert.equal(find({ setting: "${env:DFT_TOOLS}/dftc" }).command, chosen);
  assert.throws(() => find({ setting: "${workspaceFolder}/.venv/bin/dftc", folders: [] }), /is not a program/);
});

test("the extension's own environment comes after the workspace's, and before PATH", () => {
  const own = program("own/bin/dftc");
  assert.equal(find({ ownEnvironment: path.join(root, "own") }).command, inEnvironment);
  assert.equal(find({ ownEnvironment: path.join(root, "own"), folders: [] }).command, own);
});

test("installing is offered where it would help", () => {
  assert.throws(() => find({ folders: [], searchPath: "" }), { canInstall: true });
  assert.throws(() => find({ setting: "no/dftc" }), { canInstall: false });
});

test("an untrusted workspace gives neither the program nor its working folder", () => {
  assert.deepEqual(find({ isTrusted: false }), { command: onPath, cwd: path.dirname(onPath) });
});

test("no setting, PATH or link leads into an untrusted workspace", () => {
  const link = path.join(root, "link");
  fs.symlinkSync(path.dirname(inEnvironment), link);
  for (const route of [
    { setting: ".venv/bin/dftc" },
    { searchPath: path.dirname(inEnvironment) },
    { searchPath: link },
  ]) {
    assert.throws(() => find({ isTrusted: false, ...route }), /trust the workspace/);
  }
});
