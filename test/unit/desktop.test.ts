import { expect, test } from "bun:test";
import { appendFileSync, statSync } from "node:fs";
import fc from "fast-check";
import { parse } from "plist";
import { byteProgress, listen } from "../../common/events.ts";
import { desktopEntry, desktopFileName } from "../../common/desktop.ts";
import { UserError } from "../../common/errors.ts";
import { connectionError } from "../../common/network/download-error.ts";
import { UvError } from "../../common/uv/failures.ts";
import { crashOf } from "../../runtime/window/crash.ts";
import { explainFailure } from "../../runtime/window/failure.ts";
import { Log, LOG_LIMIT } from "../../runtime/window/log.ts";
import { statusAfter } from "../../runtime/window/setup-progress.ts";
import { icnsFile, icoFile, readIcons } from "../../src/desktop/icons.ts";
import { bundleContents } from "../../src/desktop/macos-bundle.ts";
import { isIcon } from "../../targets/pe-resources.ts";
import { TARGETS } from "../../targets/table.ts";
import { ICON, ID } from "../support/desktop.ts";
import { orRefused, property, REFUSED, temporaryFiles } from "../support/properties.ts";

const write = temporaryFiles();
const text = fc
  .array(fc.oneof(fc.string({ minLength: 1 }), fc.constantFrom(..."\\\"'`$%&<>;= é日")), { minLength: 1 })
  .map((parts) => parts.join(""));

property("a desktop entry reads back as the specification says", text, text, (name, folder) => {
  const path = `/${folder}\n/app`;
  const lines = desktopEntry({ id: ID, name, categories: [] }, path).trimEnd().split("\n").slice(1);
  const unescaped = (value) => value.trim().replace(/\\(.)/g, (_, code) => ({ s: " ", n: "\n", "\\": "\\" })[code]);
  const keys = Object.fromEntries(
    lines.map((line) => /^(\w+)=(.*)$/.exec(line)).map(([, key, value]) => [key, unescaped(value)]),
  );
  const quoted = /^"((?:[^"`$\\%]|\\["`$\\]|%%)*)" --uvbox-from-menu$/.exec(keys.Exec)[1];
  expect([keys.Name, keys.TryExec, quoted.replace(/\\(.)|%(%)/g, "$1$2")]).toEqual([name, path, path]);
});

property("a name stays text in a plist, and makes a file name for any system", text, (name) => {
  const [manifest, desktop] = [
    { name: "notes", releaseVersion: "2.0rc1" },
    { id: ID, name },
  ];
  const { files } = bundleContents(manifest, desktop, TARGETS[2], new Map());
  expect(parse(files["Info.plist"].toString())).toMatchObject({
    CFBundleName: name,
    CFBundleVersion: "2.0",
    LSMinimumSystemVersion: "13.0",
  });
  expect(desktopFileName(desktop)).toMatch(/^(?![. ])[^<>:"/\\|?*]+(?<![. ])$/);
});

test("one PNG gives every size, an .ico and an .icns", async () => {
  const icons = await readIcons(write(ICON));
  expect([...icons].map(([side, png]) => [side, png.readUInt32BE(16)])).toEqual(
    [16, 32, 48, 64, 128, 256, 512].map((side) => [side, side]),
  );
  expect(isIcon(await icoFile(icons))).toBe(true);
  const icns = icnsFile(icons);
  const types = [];
  for (let at = 8; at < icns.length; at += icns.readUInt32BE(at + 4)) types.push(icns.toString("latin1", at, at + 4));
  expect([icns.readUInt32BE(4), types.sort().join()]).toEqual([icns.length, "ic07,ic08,ic09,ic11,ic12,ic13,ic14"]);
});

test("an icon that is cut short, no PNG or not square is refused", async () => {
  const others = [new Bun.Image(ICON).jpeg().buffer(), new Bun.Image(ICON).resize(300, 200).png().buffer()];
  for (const bytes of ["", "text", ICON.subarray(0, 30), ICON.subarray(0, 3000), ...(await Promise.all(others))])
    expect(await orRefused(() => readIcons(write(bytes)))).toBe(REFUSED);
});

test("the setup window has plain words, and a fraction only while one is known", () => {
  let status;
  const after = (kind, details) => {
    status = statusAfter(status, { kind, message: "Fetching 1 MiB: any words", ...details });
    return status && [status.text, status.fraction];
  };
  const downloaded = (mebibytes) => ({ bytes: { done: mebibytes << 20, total: 20 << 20 }, fraction: mebibytes / 20 });
  expect(after("step")).toBeUndefined();
  expect(after("step", { activity: "download" })).toEqual(["Downloading…", undefined]);
  expect(after("progress", downloaded(5))).toEqual(["Downloading… 5 MiB of 20 MiB", 0.25]);
  expect(after("progress", downloaded(20))).toEqual(["Downloading…", undefined]);
  expect(after("step", { activity: "install" })).toEqual(["Installing…", undefined]);
  expect(after("progress")).toEqual(["Installing…", undefined]);
});

test("the end of a download is reported, however soon after the last report it comes", async () => {
  const fractions = [];
  const before = listen(({ fraction }) => fractions.push(fraction));
  const report = byteProgress("Downloading", "uv", 4);
  await Bun.sleep(120);
  for (const bytes of [1, 3]) report(bytes);
  listen(before);
  expect(fractions).toEqual([0.25, 1]);
});

test("the log stays bounded, and its last output is what this start's app wrote after its last pause", () => {
  const path = write("an earlier crash\n", "log.txt");
  const log = new Log(path, ["Setting up"]);
  expect(log.lastOutput().text).toBe("");
  appendFileSync(log.descriptor, "noise\n".repeat(LOG_LIMIT));
  log.check(10_000);
  appendFileSync(log.descriptor, "\x1b[31mKeyError: 'a'\x1b[0m\r\n");
  expect(log.lastOutput(20_000)).toEqual({ text: "KeyError: 'a'\n", isRecent: true });
  expect([statSync(path).size <= LOG_LIMIT, log.lastOutput(30_000).isRecent]).toEqual([true, false]);
});

test("a crash has a cause only where the app's output gives one", () => {
  const traceback = (last) => `Traceback (most recent call last):\n  File "a.py", line 1\n    f()\n${last}\n`;
  const warning = "a.py:1: UserWarning: old\n  warnings.warn('old')\n";
  const [failed, aborted] = [{ code: 1 }, { code: 134, signal: "SIGABRT" }];
  const cases = [
    [failed, "", "no crash"],
    [failed, warning, "no crash"],
    [failed, "Loaded 3 notes\n", "no crash", false],
    [{ code: 2 ** 32 - 1 }, "", "no crash"],
    [failed, `Exception in Tkinter callback\n${traceback("KeyError")}`, "no crash", false],
    [failed, `${warning}cannot read the user's info\n`, "cannot read the user's info"],
    [failed, `${traceback("OSError")}\nDuring handling\n\n${traceback("KeyError: 1")}Exiting\n`, "KeyError: 1"],
    [failed, `${traceback("KeyError")}Exception ignored in: f\n${traceback("TypeError")}`, "KeyError"],
    [aborted, "Loaded 3 notes\n", "no cause"],
    [{ code: 0xc0000005 }, warning, "no cause"],
    [aborted, traceback("KeyError"), "KeyError"],
  ];
  const verdict = (crash) => (crash ? (crash.cause ?? "no cause") : "no crash");
  expect(cases.map(([ending, text, , isRecent = true]) => verdict(crashOf(ending, { text, isRecent })))).toEqual(
    cases.map((each) => each[2]),
  );
});

test("a failure is worded with no address or variable", () => {
  const words = (error) => explainFailure("Notes", error).paragraphs.join(" ");
  const noHost = "error: Failed to download https://a.test/cpython-3.12.tar.gz\n  Caused by: dns error";
  for (const error of [connectionError("https://a.test", new Error("refused")), new UvError("no Python", noHost)])
    expect(words(error)).toBe("Notes needs the internet to finish setting up. Check your connection.");
  expect(words(new UvError("a", "No space left on device"))).toStartWith("Notes needs more room");
  expect(words(new UserError("cannot run `a`", "set `UVBOX_HOME`"))).toBe('Notes ran into a problem. Cannot run "a".');
  expect(words(new TypeError("a bug"))).toBe("Notes ran into a problem. The log has the details.");
});
