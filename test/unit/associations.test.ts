import { expect, test } from "bun:test";
import fc from "fast-check";
import { desktopEntry, menuFiles } from "../../common/desktop.ts";
import { appArguments } from "../../runtime/desktop/menu-start.ts";
import { openCommand } from "../../runtime/desktop/windows-associations.ts";
import { validateConfig } from "../../src/config/validate.ts";
import { bundleContents } from "../../src/desktop/macos-bundle.ts";
import { readDesktopSettings } from "../../src/desktop/settings.ts";
import { TARGETS } from "../../targets/table.ts";
import { ID } from "../support/desktop.ts";
import { must } from "../support/processes.ts";
import { orRefused, property, REFUSED } from "../support/properties.ts";
import { PYTHON } from "../support/tools.ts";

const NOTES = { id: ID, name: "Notes", categories: [] };
const awkward = fc.constantFrom(..."\\\"'`$%&<>;=@ é日", "]]>", "&amp;", "<!--", "%1", "$&", "\u2028");
const textOf = (...more) =>
  fc
    .array(fc.oneof(fc.string(), awkward, ...more), { minLength: 1, maxLength: 5 })
    .map((parts) => `x${parts.join("")}`);
const [text, anyText] = [textOf(), textOf(fc.constantFrom(..."\n\t\r\x1b\uffff"))];

/** Those of a hundred samples that the configuration takes. */
async function accepted(arbitrary, configOf) {
  const samples = fc.sample(arbitrary, { seed: 1, numRuns: 100 });
  const results = await Promise.all(samples.map((each) => orRefused(() => validateConfig(configOf(each), "test"))));
  const taken = samples.filter((_, index) => results[index] !== REFUSED);
  expect(taken.length).toBeGreaterThan(15);
  return taken;
}

/** What a Python expression makes of each `text`. */
async function readByPython(module, expression, texts) {
  const code = `import json, sys, ${module}\nprint(json.dumps([${expression} for text in json.load(sys.stdin.buffer)]))`;
  return JSON.parse(await must([PYTHON.path, "-c", code], { input: JSON.stringify(texts) }));
}

test("a file type's name stays text in the XML", async () => {
  const typeOf = (name) => ({ extension: "note", name });
  const names = await accepted(anyText, (name) => ({ desktop: { "file-types": [typeOf(name)] } }));
  const files = names.map((name) =>
    String(menuFiles({ ...NOTES, fileTypes: [typeOf(name)] }, "/app", new Map())[0][1]),
  );
  const module = "xml.etree.ElementTree as tree";
  expect(await readByPython(module, "tree.fromstring(text.encode())[0][0].text", files)).toEqual(names);
});

const plistOf = (manifest, keys) =>
  String(
    bundleContents({ name: "notes", releaseVersion: "1", ...manifest }, NOTES, TARGETS[2], new Map(), keys).files[
      "Info.plist"
    ],
  );
const readPlists = (texts) => readByPython("plistlib", "plistlib.loads(text.encode())", texts);

test("the keys and values of `[macos.plist]` read back as they were written", async () => {
  const value = fc.oneof(
    anyText,
    fc.boolean(),
    fc.integer(),
    fc.constantFrom(0.5, ""),
    fc.array(text),
    fc.dictionary(text, text),
  );
  const tables = await accepted(fc.dictionary(anyText, value, { minKeys: 1, maxKeys: 2 }), (plist) => ({
    macos: { plist },
  }));
  expect(await readPlists(tables.map((keys) => plistOf({}, keys)))).toMatchObject(JSON.parse(JSON.stringify(tables)));
});

test("a web app's bundle is an agent, unless its publisher says otherwise", async () => {
  const plists = await readPlists([plistOf({}), plistOf({ web: {} }), plistOf({ web: {} }, { LSUIElement: false })]);
  expect(plists.map(({ LSUIElement }) => LSUIElement)).toEqual([undefined, true, false]);
});

property("a description and a window class stay one value each in a desktop entry", text, (value) => {
  const entry = desktopEntry({ ...NOTES, description: `${value}\nExec=x`, windowClass: value }, "/app");
  const read = (key) =>
    new RegExp(`\\n${key}=([^\\n]*)`)
      .exec(entry)[1]
      .replace(/\\(.)/g, (_, code) => ({ s: " ", n: "\n", "\\": "\\" })[code]);
  expect(["Comment", "StartupWMClass", "Exec"].map(read)).toEqual([
    `${value}\nExec=x`,
    value,
    "/app --uvbox-from-menu",
  ]);
});

property("Windows puts the document in one place of the command, whatever the program's path", text, (folder) => {
  const program = `C:\\${folder.replaceAll('"', "")}\\notes.exe`;
  const expanded = openCommand(program).replace(/%(.)/g, (_, code) => (code === "%" ? "%" : "DOCUMENT"));
  expect(expanded).toBe(`"${program}" --uvbox-from-menu --uvbox-open "DOCUMENT"`);
});

property("a link reaches the app as one argument, however it was split", fc.array(text), (words) => {
  expect(appArguments(["--uvbox-open", "notes:", ...words])).toEqual([["notes:", ...words].join(" ")]);
  expect(appArguments(words)).toEqual(words);
});

test.skipIf(process.platform === "win32")(
  "a file's URL reaches the app as its path, and no document as nothing",
  () => {
    expect(appArguments(["--uvbox-open", "file:///a%20b/%C3%A9.note"])).toEqual(["/a b/é.note"]);
    expect(appArguments(["--uvbox-open"])).toEqual([]);
  },
);

test("a type, a scheme or a key that cannot work is refused by name", async () => {
  const note = { extension: "note", name: "Note" };
  for (const [config, message] of [
    [{ desktop: { "file-types": [{ extension: "note" }] } }, "`desktop.file-types[0].name` is missing"],
    [{ desktop: { "file-types": [{ ...note, extension: "a\\b" }] } }, "must be one extension"],
    [{ desktop: { "file-types": [{ ...note, "mime-type": "a/b;c/d" }] } }, "must be a MIME type"],
    [{ desktop: { "file-types": [note, { ...note, extension: ".NOTE" }] } }, "has `note` twice"],
    [{ desktop: { "url-schemes": ["notes://"] } }, "with no `://`"],
    [{ windows: { "desktop-shortcut": true } }, "needs `[desktop]`"],
    [{ macos: { plist: { A: 1 } } }, "needs `[desktop]`"],
    [{ desktop: {}, macos: { plist: { CFBundleIdentifier: "a.b" } } }, "cannot set `CFBundleIdentifier`"],
  ])
    await expect((async () => readDesktopSettings(validateConfig(config, "test"), []))()).rejects.toThrow(message);
});
