import { expect } from "bun:test";
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { unzipSync } from "fflate";
import { parse } from "plist";
import { inspect } from "uvbox";
import { LC_CODE_SIGNATURE, loadCommands } from "../../common/payload/format.ts";
import { configureDesktop, ID, NAME } from "../support/desktop.ts";
import { sha256 } from "../support/wheels.ts";
import { scenario, unixScenario } from "../support/world.ts";

scenario("`[desktop]` adds a setup program, and a bundle whose signature seals its files", async (w) => {
  configureDesktop(w);
  const targets = ["--target", "aarch64-apple-darwin", "--target", "x86_64-pc-windows-msvc"];
  const { artifacts, stderr } = await w.dist(["script", w.write({ "notes.py": "" }), ...targets, "--no-archive"]);
  expect(stderr).not.toContain("warning");
  expect(artifacts.map(({ kind, path }) => `${kind} ${basename(path)}`)).toEqual([
    "executable notes-aarch64-apple-darwin",
    "bundle notes-aarch64-apple-darwin.app.zip",
    "executable notes-x86_64-pc-windows-msvc.exe",
    "setup notes-x86_64-pc-windows-msvc-setup.exe",
  ]);
  const [plain, setup] = await Promise.all(artifacts.slice(2).map(({ path }) => inspect(path)));
  expect(plain).toMatchObject({ recipe: { gui: true }, desktop: { id: ID, name: NAME } });
  expect([setup.identifier, setup.desktop.isSetup, plain.desktop.isSetup]).toEqual([plain.identifier, true, undefined]);

  const bundle = unzipSync(readFileSync(artifacts[1].path));
  const file = (path) => Buffer.from(bundle[`-Nötes & Co 100% n $(x).app/Contents/${path}`]);
  expect(parse(file("Info.plist").toString())).toMatchObject({ CFBundleIdentifier: ID, CFBundleExecutable: "notes" });
  const { files2 } = parse(file("_CodeSignature/CodeResources").toString());
  expect(files2["Resources/icon.icns"].hash2.toHex()).toBe(sha256(file("Resources/icon.icns")));
  const main = file("MacOS/notes");
  const { at } = loadCommands(main).find(({ type }) => type === LC_CODE_SIGNATURE);
  const signature = main.subarray(main.readUInt32LE(at + 8));
  const [directory, requirements] = [16, 24].map((field) => signature.subarray(signature.readUInt32BE(field)));
  const slot = (number) =>
    directory
      .subarray(directory.readUInt32BE(16) + 32 * number)
      .subarray(0, 32)
      .toHex();
  expect([signature.readUInt32BE(4), directory.readUInt32BE(24)]).toEqual([signature.length, 3]);
  expect([-3, -2, -1, 0].map(slot)).toEqual(
    [
      file("_CodeSignature/CodeResources"),
      requirements.subarray(0, 12),
      file("Info.plist"),
      main.subarray(0, 4096),
    ].map(sha256),
  );
});

unixScenario("`[desktop]` needs an id and an icon, and stays out of the identifier", async (w) => {
  const args = ["script", w.write({ "notes.py": "" })];
  for (const [config, message] of [
    [{ app: { id: "" } }, "needs `[app] id`"],
    [{ desktop: { icon: "" } }, "needs an `icon`"],
    [{ desktop: { icon: "absent.png" } }, "`absent.png`, which does not exist"],
    [{ desktop: { name: "two\nlines" } }, "must be one line"],
  ]) {
    configureDesktop(w, config);
    expect(await w.refusedBuild(args)).toContain(message);
  }
  configureDesktop(w);
  const { identifier } = await inspect(await w.build(args));
  w.configure();
  expect((await inspect(await w.build(args))).identifier).toBe(identifier);
});
