import { expect, test } from "bun:test";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import fc from "fast-check";
import { pathOf, recordShippedFiles, treeIn } from "../../runtime/store/app-files/inventory.ts";
import { filesOnlyIn, holdingsOf } from "../../runtime/store/app-files/receipts.ts";
import { transferFiles } from "../../runtime/store/app-files/transfer.ts";

const KEYS = ["app/diary.db", "app/deep/er/notes", "app/settings.ini", ":site-packages/own/cache", "loose"];

function put(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

/** Each generation has another Python, and so another path to `site-packages`. */
async function generation(tools, number) {
  const folder = join(tools, String(number));
  put(join(folder, "env/app/settings.ini"), "default");
  put(join(folder, `env/lib/python3.${number}/site-packages/own/__init__.py`), String(number));
  await recordShippedFiles(treeIn(folder));
  put(join(folder, "generation.json"), "");
  return treeIn(folder);
}

const start = (target, all) =>
  transferFiles(all.filter((each) => each !== target).map(holdingsOf), holdingsOf(target), {
    running: [],
    restoresShipped: false,
  });

const move = fc.tuple(fc.constantFrom("write", "replace", "delete", "update", "go back", "prune"), fc.nat(20));

test("through any writes, updates, rollbacks and prunings, the app sees what it wrote last", async () => {
  const property = fc.asyncProperty(fc.array(move, { maxLength: 30, size: "max" }), async (moves) => {
    const tools = mkdtempSync(join(tmpdir(), "uvbox-files-"));
    let all = [await generation(tools, 0)];
    let [current] = all;
    const model = { "app/settings.ini": "default" };
    for (const [at, [name, choice]] of moves.entries()) {
      const key = KEYS[choice % KEYS.length];
      const path = pathOf(current, key);
      if (name === "write" || name === "replace") {
        put(name === "write" ? path : `${path}.new`, (model[key] = `text ${at}`));
        if (name === "replace") renameSync(`${path}.new`, path);
        utimesSync(path, 2e9 + at, 2e9 + at);
      } else if (name === "delete" && key !== "app/settings.ini") {
        rmSync(path, { force: true });
        delete model[key];
      } else if (name === "prune") {
        const others = all.filter((each) => each !== current).map(({ folder }) => folder);
        expect(filesOnlyIn(others)).toEqual([]);
        for (const folder of others) rmSync(folder, { recursive: true });
        all = [current];
      } else if (name !== "delete") {
        if (name === "update") all.push(await generation(tools, at + 1));
        current = name === "update" ? all.at(-1) : all[choice % all.length];
        await start(current, all);
      }
      const seen = KEYS.filter((each) => existsSync(pathOf(current, each))).map((each) => [
        each,
        readFileSync(pathOf(current, each), "utf8"),
      ]);
      expect(Object.fromEntries(seen)).toEqual(model);
      expect(filesOnlyIn([current.folder]).filter((each) => each.includes(".yours"))).toEqual([]);
    }
    rmSync(tools, { recursive: true });
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test("a large file is held once, and comes back with a rollback", async () => {
  const tools = mkdtempSync(join(tmpdir(), "uvbox-files-"));
  const all = [await generation(tools, 1), await generation(tools, 2)];
  put(pathOf(all[0], "app/large"), Buffer.alloc(9 << 20));
  const holders = () => all.map((tree) => existsSync(pathOf(tree, "app/large")));
  await start(all[1], all);
  expect(holders()).toEqual([false, true]);
  await start(all[0], all);
  expect(holders()).toEqual([true, false]);
  rmSync(tools, { recursive: true });
});
