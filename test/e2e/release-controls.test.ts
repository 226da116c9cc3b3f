import { expect } from "bun:test";
import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { host, newKey, release } from "../support/releases.ts";
import { scenario } from "../support/world.ts";

const AUTO = { "auto-update": true };
const update = (app, ...flags) => [app, "self", "update", ...flags];
const script = (...flags) => ["script", "tool.py", ...flags];
const runs = async (w, app) => (await w.stdout(app)).trim();

scenario("a withdrawn version is left for a lower one, and nothing brings it back", async (w) => {
  const key = await newKey(w);
  const mistyped = await release(w, "20.0", key, { release: AUTO });
  expect(await runs(w, mistyped)).toBe("20.0");
  await release(w, "2.0", key, { args: script("--rollout=0"), release: { ...AUTO, withdrawn: ["20"] } });
  expect(await w.ok(mistyped)).toMatchObject({ stdout: "2.0\n", stderr: "Updated tool from 20.0 to 2.0\n" });
  expect(await w.refused([mistyped, "self", "rollback"])).toContain("withdrawn");
  await release(w, "2.1", key, { release: AUTO });
  expect(await runs(w, mistyped)).toBe("2.1");
  host(w, dirname(mistyped));
  expect(await w.ok(mistyped)).toMatchObject({ stdout: "2.1\n", stderr: "" });
  for (const flags of [[], ["--to", "20.0"]])
    expect(await w.refused(update(mistyped, ...flags))).toContain("withdrawn tool 20.0");
});

scenario("a rollout goes by the installation's lot, and notes are shown as text", async (w) => {
  const key = await newKey(w);
  const app = await release(w, "1.0", key, { release: AUTO });
  await w.ok(app);
  writeFileSync(join((await w.paths(app)).installation, "rollout-lot"), "30");
  w.write({ "notes.md": Buffer.from("\uFEFFSchöner \x1b[2Jexport\x07\r\n- zwei\r\n", "utf16le") });
  const publish = (version, percent) =>
    release(w, version, key, { args: script("--release-notes=notes.md", `--rollout=${percent}`), release: AUTO });
  await publish("2.0", 30);
  expect(await w.ok(app)).toMatchObject({ stdout: "1.0\n", stderr: "" });
  const notes = "Schöner export\n- zwei";
  expect(JSON.parse(await w.stdout(update(app, "--check", "--json")))).toEqual({
    installed: "1.0",
    available: "2.0",
    notes,
  });
  await publish("2.0", "31%");
  expect(await runs(w, app)).toBe("2.0");
  await publish("3.0", 0);
  expect(await w.stdout(update(app))).toBe(`Updated tool from 2.0 to 3.0\n\n${notes}\n`);
});

scenario("controls that cannot work are refused at build time", async (w) => {
  const key = await newKey(w);
  w.write({ "tool.py": "", "long.md": "x".repeat(9000) });
  const refusal = (table, ...flags) => {
    w.configure({ release: table });
    return w.refusedBuild(script("--release-version=2.0", ...flags), { env: { UVBOX_SIGNING_KEY: key.path } });
  };
  const signed = { "public-key": key.publicKey };
  expect(await refusal({}, "--rollout=5")).toContain("is for signed releases");
  for (const percent of ["101", "half"])
    expect(await refusal(signed, `--rollout=${percent}`)).toContain("from 0 to 100");
  expect(await refusal(signed, "--release-notes=long.md")).toContain("8 KiB");
  expect(await refusal({ ...signed, withdrawn: ["2"] })).toContain("no installation would take it");
});

scenario("after a leak, an executable that drops the key and withdraws its release wins", async (w) => {
  const [kept, leaked] = [await newKey(w), await newKey(w, "leaked.key")];
  const app = await release(w, "1.0", kept, { release: { "public-key": [kept.publicKey, leaked.publicKey] } });
  await w.ok(app);
  for (const version of ["998", "999"]) {
    await release(w, version, leaked, { release: { withdrawn: ["2.0"] } });
    await w.ok(update(app));
  }
  await release(w, "1000rc1", leaked);
  const mended = await release(w, "2.0", kept, { release: { withdrawn: ["999"] } });
  expect([await runs(w, mended), await runs(w, app)]).toEqual(["2.0", "2.0"]);
  await release(w, "2.1", kept);
  expect(await w.stdout(update(app, "--pre"))).toBe("Updated tool from 2.0 to 2.1\n");
  await release(w, "1001", leaked);
  expect(await w.refused(update(app))).toContain("a key that this app does not trust");
});

scenario("listing a stranger's key does not capture the stranger's executable", async (w) => {
  const [ours, strangers] = [await newKey(w), await newKey(w, "stranger.key")];
  const both = { release: { "public-key": [ours.publicKey, strangers.publicKey] } };
  const app = await release(w, "9.0", ours, both);
  await w.ok(app);
  const listsOurs = await release(w, "1.0", strangers, both);
  expect(await runs(w, listsOurs)).toBe("9.0");
  expect([await runs(w, await release(w, "1.0", strangers)), await runs(w, app)]).toEqual(["1.0", "9.0"]);
});
