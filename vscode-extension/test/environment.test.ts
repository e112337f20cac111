/** What can go wrong in the set-up, with scripts in Python's place. install.test.ts has the real thing. */

import assert from "node:assert/strict";
import * as fs from "node:fs";
import * as os from "node:os";
import * as path from "node:path";
import { after, test } from "node:test";

import { OwnEnvironment } from "../src/environment";
import { findPython } from "../src/python";

const root = fs.mkdtempSync(path.join(os.tmpdir(), "dft-environment-"));
after(() => {
  fs.rmSync(root, { recursive: true });
});

function script(relative: string, text: string): string {
  const file = path.join(root, relative);
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, `#!/bin/sh\n${text}\n`, { mode: 0o755 });
  return file;
}

/** Its environments have a `python` that does as `pip` says. */
function python(name: string, pip: string): string {
  const [inner, dftc] = [script(`${name}/inner`, pip), script(`${name}/dftc`, "")];
  return script(`${name}/python3`, `mkdir "$4/bin" && cp '${inner}' "$4/bin/python" && cp '${dftc}' "$4/bin"`);
}

function setUp(name: string, controller = new AbortController()) {
  const [wheel, storage] = [script(`${name}/dist/dftlang.whl`, "first"), path.join(root, name, "storage")];
  const environment = new OwnEnvironment(storage, path.dirname(wheel));
  const steps: string[] = [];
  const onStep = (step: string) => {
    steps.push(step);
    if (step === "fetching slow") {
      controller.abort();
    }
  };
  const install = (command: string) =>
    environment.install(command, { signal: controller.signal, onStep, onOutput: () => undefined });
  return { environment, install, steps, wheel, left: () => fs.readdirSync(storage) };
}

test("an old Python is named, and a newer one beside it is taken", async () => {
  const around = {
    setting: "",
    folders: [],
    isTrusted: true,
    searchPath: path.dirname(script("old/python3", "echo Python 3.9.2")),
  };
  await assert.rejects(findPython(around), /needs Python 3\.11 or later.*python3 is Python 3\.9/);
  const newer = script("old/python3.12", "echo Python 3.12.1");
  assert.equal(await findPython(around), newer);
  await assert.rejects(findPython({ ...around, folders: [path.dirname(newer)], isTrusted: false }), /none on PATH\./);
});

test("an environment serves only the wheel that it was made from, and the next one replaces it", async () => {
  const { environment, install, steps, wheel, left } = setUp("good");
  const command = python("good", "echo 'Collecting numpy>=2'");
  await install(command);
  assert.ok(environment.find());
  assert.ok(steps.includes("fetching numpy"));
  fs.writeFileSync(wheel, "second");
  assert.equal(environment.find(), undefined);
  await install(command);
  assert.deepEqual(left(), [path.basename(environment.find() ?? "")]);
});

test("a failure gives its cause and leaves nothing behind", async () => {
  const { install, left } = setUp("bad");
  const offline = python(
    "bad",
    "echo 'ERROR: No matching distribution found for lark' >&2; echo '[notice] pip' >&2; exit 1",
  );
  await assert.rejects(
    install(offline),
    /pip could not install dftc: ERROR: No matching distribution found for lark\.$/,
  );
  const debian = script("bad/debian", "echo '    apt install python3.11-venv'; exit 1");
  await assert.rejects(install(debian), /lacks venv, which "apt install python3.11-venv" adds/);
  assert.deepEqual(left(), []);
});

test("so does cancelling", async () => {
  const { install, left } = setUp("cancelled");
  await assert.rejects(install(python("cancelled", "echo Collecting slow; exec sleep 600")));
  assert.deepEqual(left(), []);
});
