import { expect, test } from "bun:test";
import fc from "fast-check";
import { parse } from "yaml";
import { homebrew } from "../../src/output/manifests/homebrew.ts";
import { scoop } from "../../src/output/manifests/scoop.ts";
import { winget } from "../../src/output/manifests/winget.ts";
import { TARGETS } from "../../targets/table.ts";
import { property } from "../support/properties.ts";

const ABOUT = { description: "Keeps notes", homepage: "https://www.example.com/notes", license: "MIT" };
const desktop = { id: "com.example.notes", name: "Notes: Pro" };

/** The manifests of an app that has a file of each kind for every target that matches. */
function render(format, more = {}, { kinds = ["archive"], triples = /./ } = {}) {
  const files = TARGETS.filter((target) => format.supports(target) && triples.test(target.triple)).flatMap((target) =>
    kinds.map((kind) => ({ target, kind, url: `https://example.com/${target.triple}-${kind}`, sha256: "ab" })),
  );
  return format.render({ ...ABOUT, name: "notes", version: "1.10", commands: [], files, ...more });
}
const texts = (...args) => Object.values(render(...args));

const pieces = [
  "#{exit}",
  "#$0",
  "#@a",
  '"',
  "'",
  "\u2019",
  "\u201a",
  "\\",
  "\n",
  "\x85",
  "\u2028",
  "\uffff",
  "$&",
  ": #",
];
const hostileText = fc
  .array(fc.oneof(fc.constantFrom(...pieces), fc.string({ unit: "binary", maxLength: 4 })))
  .map((parts) => `abc${parts.join("")}`);

/** A double-quoted string in which Ruby expands nothing. */
const RUBY_STRING = /"(?:[^"\\#\n]|#(?![{$@])|\\["\\#bfnrt]|\\u[\da-f]{4})*"/g;
const rubyValue = (literal) => JSON.parse(literal.replace(/\\(.)/g, (all, next) => (next === "#" ? next : all)));

property("the publisher's text stays text in Ruby", hostileText, (text) => {
  const [formula, plain] = [text, "abc"].map(
    (each) => texts(homebrew, { description: each, homepage: each, license: each, commands: [each] })[0],
  );
  expect(formula.replace(RUBY_STRING, "")).toBe(plain.replace(RUBY_STRING, ""));
  const values = (source) => source.match(RUBY_STRING).map(rubyValue);
  expect(values(formula)).toEqual(values(plain).map((value) => (value === "abc" ? text : value)));
});

/** A single-quoted string in ASCII, which may be passed to `Unescape`. */
const POWERSHELL_STRING = /(\(\[regex\]::Unescape\()?'((?:[ -&(-~]|'')*)'/g;

function powerShellValue([, isEscaped, quoted]) {
  const text = quoted.replaceAll("''", "'");
  return isEscaped ? text.replace(/\\u(.{4})/g, (_, hex) => String.fromCharCode(parseInt(hex, 16))) : text;
}

property("the publisher's text stays text in JSON and PowerShell", hostileText, (text) => {
  const command = text.replace(/[<>:"|?*]/g, "");
  const manifest = JSON.parse(texts(scoop, { description: text, license: text, commands: [command] })[0]);
  expect(manifest).toMatchObject({ description: text, license: text, bin: ["notes.exe", `${command}.exe`] });
  const [line] = manifest.architecture.arm64.pre_install;
  expect(line.replace(POWERSHELL_STRING, "_")).toMatch(
    /^New-Item -ItemType HardLink -Path \(Join-Path \$dir _(\)\))?\) -Value \(Join-Path \$dir _\) \| Out-Null$/,
  );
  expect([...line.matchAll(POWERSHELL_STRING)].map(powerShellValue)).toEqual([`${command}.exe`, "notes.exe"]);
});

property("the publisher's text stays text in YAML 1.1", hostileText, (text) => {
  const [, , locale] = texts(winget, { description: text, license: text, company: text });
  expect(locale).not.toMatch(/(?!\n)[\p{Cc}\u2028\u2029\ufffe\uffff]/u);
  const fields = { PackageVersion: "1.10", ShortDescription: text, License: text, Publisher: text };
  expect(parse(locale, { version: "1.1" })).toMatchObject(fields);
});

property(
  "any name and company give a Ruby class and a winget identifier",
  hostileText,
  fc.string(),
  (company, text) => {
    const name = `${text}7`;
    expect(texts(homebrew, { name })[0]).toMatch(/^class [A-Z][A-Za-z\d]* < Formula$/m);
    expect(parse(texts(winget, { name, company })[0]).PackageIdentifier).toMatch(/^[\w-]{1,32}\.[\w-]{1,32}$/);
  },
);

test("the files are named as each manager expects", () => {
  const first = (format, more) => Object.keys(render(format, more))[0];
  expect(Object.entries(render(homebrew, { name: "2to3 Café_x" }))).toEqual([
    ["app-2to3-cafe_x.rb", expect.stringContaining("class App2to3CafeX <")],
  ]);
  expect(first(scoop, { name: "My Tool" })).toBe("my-tool.json");
  const publishers = [{}, { company: "Example, Inc." }, { company: "公司", homepage: "https://github.com/ann/notes" }];
  expect(publishers.map((more) => first(winget, more))).toEqual([
    "example-com.notes.yaml",
    "ExampleInc.notes.yaml",
    "ann.notes.yaml",
  ]);
  expect(() => first(scoop, { name: "笔记" })).toThrow("no Latin letter");
});

test("a text is cut to winget's limit, and one that is too short is refused by its key", () => {
  expect(parse(texts(winget, { description: "x".repeat(300) })[2]).ShortDescription).toBe(`${"x".repeat(255)}…`);
  expect(() => render(winget, { license: "?" })).toThrow("[app] license");
});

test("a platform with no build gets a requirement that it cannot meet, but Apple silicon takes Intel's", () => {
  const requirements = (triples) => texts(homebrew, {}, { triples })[0].match(/(?<=depends_on ).*/g);
  expect(requirements(/./)).toBeNull();
  expect(requirements(/x86_64-apple/)).toEqual([":macos", ":macos"]);
  expect(requirements(/aarch64-unknown/)).toEqual([":linux", ":linux", "arch: :arm64"]);
});

test("a desktop app gets its setup program from winget, and a shortcut from Scoop", () => {
  const built = { kinds: ["archive", "setup"], triples: /x86_64/ };
  expect(parse(texts(winget, { desktop }, built)[1]).Installers).toMatchObject([
    { InstallerUrl: expect.stringMatching(/setup$/), InstallerSwitches: { Silent: "/S" }, ProductCode: desktop.id },
  ]);
  expect(JSON.parse(texts(scoop, { desktop }, built)[0])).toMatchObject({
    architecture: { "64bit": { url: expect.stringMatching(/archive$/) } },
    shortcuts: [["notes.exe", "Notes Pro", "--uvbox-from-menu"]],
  });
});

test("a bare executable is installed under the app's name", () => {
  const built = { kinds: ["executable"], triples: /x86_64/ };
  expect(JSON.parse(texts(scoop, {}, built)[0]).architecture["64bit"].url).toEndWith("#/notes.exe");
  expect(parse(texts(winget, {}, built)[1]).Installers).toMatchObject([
    { InstallerType: "portable", Commands: ["notes"] },
  ]);
});
