import { afterAll, expect, test } from "bun:test";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import fc from "fast-check";
import {
  listAppFiles,
  hasLostShippedFiles,
  recordShippedFiles,
  SHIPPED_LIST,
  takeInventory,
} from "../../runtime/store/app-files/inventory.ts";
import { finishMove, moveFiles } from "../../runtime/store/app-files/move.ts";
import { planMove } from "../../runtime/store/app-files/plan.ts";
import { listRawNames, rawPath } from "../../runtime/store/app-files/raw-names.ts";
import { pathOf, findTree } from "../../runtime/store/app-files/tree.ts";
import { listen } from "../../common/events.ts";
import { property } from "../support/properties.ts";

const KEYS = ["app/diary.db", "app/diary.db-wal", "app/deep/er/notes", "app/deep/more", "app/settings.ini"];
KEYS.push(":site-packages/own/cache", "loose", ...(process.platform === "linux" ? ["app/odd\u{10feff}"] : []));

// Each move flushes its records, which takes most of the time on a real disk.
const root = fs.mkdtempSync(join(fs.existsSync("/dev/shm") ? "/dev/shm" : tmpdir(), "uvbox-files-"));
const listener = listen(() => {});
afterAll(() => (fs.rmSync(root, { recursive: true }), listen(listener)));

function put(tree, files) {
  for (const [key, text] of Object.entries(files)) {
    fs.mkdirSync(dirname(pathOf(tree, key)), { recursive: true });
    fs.writeFileSync(rawPath(pathOf(tree, key)), text);
  }
}

const read = (tree, key) =>
  fs.existsSync(rawPath(pathOf(tree, key))) ? fs.readFileSync(rawPath(pathOf(tree, key)), "utf8") : undefined;

let count = 0;

/** Each generation has another Python, and so another path to `site-packages`. */
async function generation(shipped = { "app/settings.ini": "default" }) {
  const folder = join(root, String(++count));
  put({ root: join(folder, "env") }, { ...shipped, [`lib/python3.${count}/site-packages/own/__init__.py`]: "" });
  await recordShippedFiles(findTree(folder));
  fs.writeFileSync(join(folder, "generation.json"), "");
  return findTree(folder);
}

const move = (from, to, keepExisting = false) => moveFiles(takeInventory(from), takeInventory(to), keepExisting);

const action = fc.tuple(fc.constantFrom("write", "replace", "delete", "update", "go back", "kill"), fc.nat(20));

property(
  "through any writes, updates, rollbacks and kills, one generation has what the app wrote last",
  fc.array(action, { maxLength: 14, size: "max" }),
  async (actions) => {
    const all = [await generation()];
    let [current] = all;
    const model = { "app/settings.ini": "default" };
    for (const [at, [name, choice]] of actions.entries()) {
      const key = KEYS[choice % KEYS.length];
      if (name === "write") put(current, { [key]: (model[key] = `text ${at}`) });
      else if (name === "replace") {
        put(current, { [`${key}.new`]: (model[key] = `text ${at}`) });
        fs.renameSync(rawPath(pathOf(current, `${key}.new`)), rawPath(pathOf(current, key)));
      } else if (name === "delete") {
        if (key === "app/settings.ini") continue;
        fs.rmSync(rawPath(pathOf(current, key)), { force: true });
        delete model[key];
      } else {
        if (name !== "go back") all.push(await generation());
        const next = name === "go back" ? all[choice % all.length] : all.at(-1);
        if (name === "kill") {
          const planned = planMove(takeInventory(current), takeInventory(next), false);
          fs.writeFileSync(join(next.folder, "move.json"), JSON.stringify(planned));
          for (const { from, to } of planned.steps.slice(0, choice % 6)) {
            fs.mkdirSync(dirname(to), { recursive: true });
            fs.renameSync(rawPath(from), rawPath(to));
          }
          await finishMove(next);
        } else if (next !== current) await move(current, next);
        current = next;
      }
      expect(Object.fromEntries(KEYS.map((each) => [each, read(current, each)]))).toEqual(model);
      expect(listAppFiles(all.filter((each) => each !== current).map(({ folder }) => folder))).toEqual([]);
      expect(listAppFiles([current.folder]).filter((each) => each.includes(".yours"))).toEqual([]);
    }
  },
);

property("a name of any bytes is read back as those bytes", fc.uint8Array({ min: 48, minLength: 1 }), (bytes) => {
  if (process.platform !== "linux") return;
  const folder = fs.mkdtempSync(join(root, "names-"));
  const path = Buffer.concat([Buffer.from(`${folder}/`), bytes]);
  fs.writeFileSync(path, "");
  expect(Buffer.from(rawPath(join(folder, listRawNames(folder)[0])))).toEqual(path);
});

test("a new folder moves by one rename, with its mode, and its old path leads to it", async () => {
  const [old, next] = [await generation(), await generation()];
  put(old, { "app/data/one": "1", "app/data/deep/two": "2" });
  fs.chmodSync(pathOf(old, "app/data"), 0o500);
  expect(planMove(takeInventory(old), takeInventory(next), false).steps).toHaveLength(1);
  await move(old, next);
  expect(fs.realpathSync(pathOf(old, "app/data/one"))).toBe(fs.realpathSync(pathOf(next, "app/data/one")));
  expect(fs.statSync(pathOf(next, "app/data")).mode & 0o777).toBe(0o500);
  fs.chmodSync(pathOf(next, "app/data"), 0o700);
});

test("a journal keeps an unchanged seed database with it, aside and back again", async () => {
  const old = await generation({ "app/app.db": "seed" });
  const next = await generation({ "app/app.db": "new seed", "app/app.db-shm": "theirs" });
  put(old, { "app/app.db-wal": "rows" });
  await move(old, next);
  const names = ["app.db", "app.db-wal", "app.db-shm", "app.yours.db", "app.yours.db-wal"];
  const contents = (tree) => names.map((name) => read(tree, `app/${name}`));
  expect(contents(next)).toEqual(["new seed", undefined, "theirs", "seed", "rows"]);
  put(next, { "app/app.db": "changed" });
  await move(next, old);
  expect(contents(old)).toEqual(["seed", "rows", undefined, "changed", undefined]);
});

test("a file that was set aside goes back where no link could be left", async () => {
  const [old, next] = [await generation(), await generation({ "app/settings.ini": "new default" })];
  put(old, { "app/settings.ini": "mine", "app/settings.yours.ini": "long ago" });
  await move(old, next);
  for (const name of ["settings.ini", "settings.yours.ini"]) fs.unlinkSync(pathOf(old, `app/${name}`));
  await move(next, old);
  expect([read(old, "app/settings.ini"), read(old, "app/settings.yours.ini")]).toEqual(["mine", "long ago"]);
});

test("a file that both versions have made is kept twice", async () => {
  const [old, next] = [await generation(), await generation()];
  put(old, { "app/data/log": "old", "app/data/only": "old" });
  put(next, { "app/data/log": "new" });
  await move(old, next);
  expect(["log", "log.yours", "only"].map((name) => read(next, `app/data/${name}`))).toEqual(["new", "old", "old"]);
});

test("a changed file with the size and time of the shipped one still counts as the app's", async () => {
  const [old, next] = [await generation(), await generation()];
  const [mine, theirs] = [old, next].map((tree) => pathOf(tree, "app/settings.ini"));
  put(old, { "app/settings.ini": "changed" });
  for (const path of [mine, theirs]) fs.utimesSync(path, 1e9, 1e9);
  fs.rmSync(join(next.folder, SHIPPED_LIST));
  await recordShippedFiles(next);
  await move(old, next);
  expect(listAppFiles([next.folder])).toEqual([theirs]);
});

test("a file gives way where the publisher has made a file of its folder", async () => {
  const [old, next] = [await generation({ "app/logs/README": "" }), await generation({ "app/logs": "theirs" })];
  put(old, { "app/logs/today": "mine" });
  await move(old, next);
  expect([read(next, "app/logs"), read(next, "app/logs.yours/today")]).toEqual(["theirs", "mine"]);
});

test("a link in the place of a shipped folder stays, until the publisher changes that folder", async () => {
  const all = [];
  for (const text of ["same", "same", "changed"]) all.push(await generation({ "app/models/README": text }));
  const disk = join(root, "disk");
  fs.renameSync(pathOf(all[0], "app/models"), disk);
  fs.symlinkSync(disk, pathOf(all[0], "app/models"), "junction");
  await move(all[0], all[1]);
  expect(fs.readlinkSync(pathOf(all[1], "app/models"))).toBe(disk);
  await move(all[1], all[2]);
  expect(["models", "models.yours"].map((name) => read(all[2], `app/${name}/README`))).toEqual(["changed", "same"]);
});

test("a move that fails half-way is undone", async () => {
  const [old, next] = [await generation(), await generation()];
  put(old, { "app/a": "1", "app/settings.ini": "mine" });
  const planned = planMove(takeInventory(old), takeInventory(next), false);
  planned.steps.push({ from: pathOf(old, ":site-packages/own"), to: pathOf(next, "x".repeat(300)) });
  fs.writeFileSync(join(next.folder, "move.json"), JSON.stringify(planned));
  await expect(finishMove(next)).rejects.toThrow();
  expect(listAppFiles([old.folder, next.folder])).toEqual([pathOf(old, "app/a"), pathOf(old, "app/settings.ini")]);
  expect(read(next, "app/settings.ini")).toBe("default");
});

test("a file survives where its new place was taken while a killed move was unfinished", async () => {
  const [old, next] = [await generation(), await generation()];
  put(old, { "app/diary": "ten years" });
  const planned = planMove(takeInventory(old), takeInventory(next), false);
  fs.writeFileSync(join(next.folder, "move.json"), JSON.stringify(planned));
  put(next, { "app/diary": "one day" });
  await finishMove(next);
  await move(old, next);
  expect([read(next, "app/diary"), read(next, "app/diary.yours")]).toEqual(["one day", "ten years"]);
});

test("a generation knows when a shipped file has moved on and been deleted", async () => {
  const [old, next] = [await generation(), await generation()];
  put(old, { "app/settings.ini": "mine" });
  await move(old, next);
  expect(hasLostShippedFiles(old)).toBe(false);
  fs.rmSync(pathOf(next, "app/settings.ini"));
  expect(hasLostShippedFiles(old)).toBe(true);
});
