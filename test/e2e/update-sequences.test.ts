import { expect } from "bun:test";
import { randomBytes } from "node:crypto";
import { rmSync } from "node:fs";
import fc from "fast-check";
import { newKey, release } from "../support/releases.ts";
import { announce, trackingApp } from "../support/tracking.ts";
import { generationsIn, scenario } from "../support/world.ts";

const MOVES = {
  publish(w, _app, size, known) {
    known.push(`${known.length + 1}.0`);
    w.server.publish("probe", known.at(-1));
    announce(w, known[size % 2 ? known.length - 1 : size % known.length]);
  },
  publishBroken(w, _app, size) {
    w.server.publish("probe", `0.${size}`, size % 2 ? { requires: ["nowhere"] } : { scripts: ["renamed"] });
    announce(w, `0.${size}`);
  },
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
  scenario(`the app starts after every step of random sequence ${seed}`, async (w) => {
    const app = await trackingApp(w, { "auto-update": seed !== 2 });
    const known = ["1.0", "2.0", "3.0", "4.0", "5.0"];
    await w.report(app);
    for (const [name, size] of fc.sample(move, { seed, numRuns: 20 })) {
      await MOVES[name](w, app, size, known);
      expect(known).toContain(await w.version(app));
    }
    await w.ok([app, "self", "cache", "prune"]);
    expect(generationsIn((await w.paths(app)).tools).length).toBeLessThanOrEqual(2);
  });
}

const RELEASE_MOVES = {
  ...MOVES,
  async publish(w, _app, size, known, key) {
    known.push(`${known.length + 1}.0`);
    const code = `print("${known.at(-1)}") # ${randomBytes(200 * size).toHex()}`;
    await release(w, known.at(-1), key, {
      code,
      release: { "auto-update": size % 2 === 0 },
      hosting: { ranges: size % 3 > 0 },
    });
  },
  publishBroken: (w, _app, size, known, key) =>
    release(w, `${known.length}.${size}`, key, { code: '# /// script\n# dependencies = ["nowhere"]\n# ///' }),
  loseVersionFile: (w) => w.server.routes.delete(`/get/tool-${w.target}.release.minisig`),
};

for (const seed of [4, 5]) {
  scenario(`an app with signed releases starts after every step of random sequence ${seed}`, async (w) => {
    const key = await newKey(w);
    const app = await release(w, "1.0", key, { release: { "auto-update": seed === 4 } });
    const known = ["1.0"];
    await w.ok(app);
    for (const [at, [name, size]] of fc.sample(move, { seed, numRuns: 16 }).entries()) {
      if (at % 4 === 0) await RELEASE_MOVES.publish(w, app, size, known, key);
      await RELEASE_MOVES[name](w, app, size, known, key);
      expect(known).toContain((await w.stdout(app)).trim());
    }
    await RELEASE_MOVES.publish(w, app, 1, known, key);
    await w.ok([app, "self", "update"]);
    expect(await w.stdout(app)).toBe(`${known.at(-1)}\n`);
  });
}
