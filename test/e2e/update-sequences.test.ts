import { expect } from "bun:test";
import { randomBytes } from "node:crypto";
import { rmSync } from "node:fs";
import fc from "fast-check";
import { Ledger, ledgerApp, ledgerCode, publishLedger } from "../support/ledger.ts";
import { newKey, release } from "../support/releases.ts";
import { announce, hold } from "../support/tracking.ts";
import { generationsIn, scenario } from "../support/world.ts";

/** Adds a line to a file in the environment, by replacing the file, and prints how many it has. */
const WRITE_DIARY = `import os, sys
path = os.path.join(sys.prefix, "diary")
text = (open(path).read() if os.path.exists(path) else "") + "x"
open(path + ".new", "w").write(text)
os.replace(path + ".new", path)
print(len(text))`;

/** Writes to all of the app's files. The service runs through most moves, and is stopped or killed after the others. */
async function expectWhole(w, ledger, known, { at, size }) {
  const staysStopped = size % 3 === 0 && at % 2 === 0;
  if (size % 3 === 0) await ledger.stop({ kill: size % 2 === 0 });
  const versions = [await ledger.add()];
  if (ledger.service) expect(await ledger.serve()).toBe(versions[0]);
  else if (!staysStopped) versions.push(await ledger.serve());
  expect(known).toEqual(expect.arrayContaining(versions));
  expect(await w.stdout([ledger.app, "self", "python", "-c", WRITE_DIARY])).toBe(`${at + 1}\n`);
}

const slowHost = (path) => (w, _app, size) => void Bun.sleep(8 * size).then(hold(w, path(w)));

const MOVES = {
  publish(w, _app, size, known) {
    known.push(`${known.length + 1}.0`);
    publishLedger(w, known.at(-1));
    announce(w, known[size % 2 ? known.length - 1 : size % known.length]);
  },
  publishBroken(w, _app, size) {
    w.server.publish("probe", `0.${size}`, size % 2 ? { requires: ["nowhere"] } : { scripts: ["renamed"] });
    announce(w, `0.${size}`);
  },
  publishUnstartable(w, _app, size) {
    w.server.publish("probe", `0.0.${size}`, { files: { "probe/cli.py": "import absent" } });
    announce(w, `0.0.${size}`);
  },
  slowHost: slowHost(() => "/version.txt"),
  loseVersionFile: (w) => announce(w, undefined),
  update: (w, app) => w.run([app, "self", "update"]),
  rollback: (w, app) => w.run([app, "self", "rollback"]),
  deleteCache: (w) => rmSync(w.cache, { recursive: true, force: true, maxRetries: 5 }),
  async kill(w, app, size, known) {
    announce(w, known[size % known.length]);
    const running = w.start([
      app,
      ...[[], ["self", "update"], ["self", "rollback"], ["self", "install", "--force"]][size % 4],
    ]);
    await Bun.sleep(size);
    if (size % 3 === 0) running.child.kill("SIGKILL");
    else running.killGroup();
    await running.done;
  },
};

const move = fc.tuple(
  fc.constantFrom(...Object.keys(MOVES), "kill", "kill", "update"),
  fc.noBias(fc.integer({ min: 1, max: 500 })),
);

for (const seed of [1, 2, 3]) {
  scenario(`the app starts, with its files, after every step of random sequence ${seed}`, async (w) => {
    const app = await ledgerApp(w, { "auto-update": [true, false, "background"][seed - 1] });
    const ledger = new Ledger(w, app);
    const known = ["1.0", "2.0", "3.0", "4.0", "5.0"];
    await ledger.serve();
    for (const [at, [name, size]] of fc.sample(move, { seed, numRuns: 20 }).entries()) {
      await MOVES[name](w, app, size, known);
      await expectWhole(w, ledger, known, { at, size });
    }
    await ledger.stop();
    await ledger.add();
    await w.ok([app, "self", "cache", "prune"]);
    expect(generationsIn((await w.paths(app)).tools).length).toBeLessThanOrEqual(2);
  });
}

const RELEASE_MOVES = {
  ...MOVES,
  async publish(w, _app, size, known, key) {
    known.push(`${known.length + 1}.0`);
    const code = `${ledgerCode(known.at(-1))}# ${randomBytes(200 * size).toHex()}`;
    await release(w, known.at(-1), key, {
      code,
      release: { "auto-update": size % 2 === 0 },
      hosting: { ranges: size % 3 > 0 },
    });
  },
  publishBroken: (w, _app, size, known, key) =>
    release(w, `${known.length}.${size}`, key, { code: '# /// script\n# dependencies = ["nowhere"]\n# ///' }),
  publishUnstartable: (w, _app, size, known, key) =>
    release(w, `${known.length}.${size}`, key, { code: "import absent" }),
  slowHost: slowHost((w) => `/get/tool-${w.target}.release`),
  loseVersionFile: (w) => w.server.routes.delete(`/get/tool-${w.target}.release.minisig`),
};

for (const seed of [4, 5]) {
  scenario(
    `an app with signed releases starts, with its files, after every step of random sequence ${seed}`,
    async (w) => {
      const key = await newKey(w);
      const app = await release(w, "1.0", key, { code: ledgerCode("1.0"), release: { "auto-update": seed === 4 } });
      const ledger = new Ledger(w, app);
      const known = ["1.0"];
      await ledger.serve();
      for (const [at, [name, size]] of fc.sample(move, { seed, numRuns: 16 }).entries()) {
        if (at % 4 === 0) await RELEASE_MOVES.publish(w, app, size, known, key);
        await RELEASE_MOVES[name](w, app, size, known, key);
        await expectWhole(w, ledger, known, { at, size });
      }
      await RELEASE_MOVES.publish(w, app, 1, known, key);
      await w.ok([app, "self", "update"]);
      await ledger.stop();
      expect(await ledger.add()).toBe(known.at(-1));
    },
  );
}
