import { expect, test } from "bun:test";
import { readRequirements } from "../../common/python/requirements-file.ts";
import { uvSettings } from "../../src/config/uv-settings.ts";
import { identify } from "../../src/payload/identifier.ts";
import { reporting } from "../../src/plan/reporting.ts";
import { checkFileOptions, optionsAsUvTable } from "../../src/project/dependencies/requirements-options.ts";

const read = (text) => readRequirements("file", async (location) => ({ text, location }));
const settingsOf = async (text, table = {}) =>
  uvSettings({}, [optionsAsUvTable(await read(text), "/"), { table, folder: "/" }], true);
const warningsOf = async (text, settled) =>
  (await reporting({}, async () => checkFileOptions(await read(text), settled))).warnings;

test.each(["-i https://a", "--extra-index-url https://a", "-f https://a", "--no-index", "--pre", "--trusted-host a"])(
  "`%s` changes uv's settings, with no warning",
  async (line) => {
    expect(await settingsOf(line)).not.toEqual(await settingsOf(""));
    expect(await warningsOf(line)).toEqual([]);
  },
);

test.each([
  ["--only-binary :all:", "built from its source"],
  ["--no-binary a", "wheel is taken"],
  ["--prefer-binary", "newest version"],
  ["--require-hashes\na==1", "unchecked"],
  ["--all-releases a", "`--pre`"],
  ["--only-final a", "pin the version"],
  ["a -C b=c", "default settings"],
  ["a --index-url https://a", "a line of its own"],
  ["--extra-index https://a", "did you mean `--extra-index-url`"],
  ["--always-unzip", "no such option"],
  ["-i https://${TOKEN}@a", "not expanded"],
])("`%s` gets a warning", async (text, said) => {
  expect(await warningsOf(text)).toEqual([expect.stringContaining(said)]);
});

test("options that change nothing get no warning", async () => {
  expect(await warningsOf("--use-feature=fast-deps\n--require-hashes\na==1 --hash=sha256:00")).toEqual([]);
});

test("a `--no-index` that comes after uv's settings are fixed is refused, unless they have it", async () => {
  await expect(warningsOf("--no-index", await settingsOf(""))).rejects.toThrow("cannot be obeyed");
  expect(await warningsOf("--no-index", await settingsOf("", { "no-index": true }))).toEqual([]);
});

test("`--no-index` does not move the identifier", async () => {
  const identifierOf = async (...given) => identify({ name: "a", assets: [], uv: await settingsOf(...given) });
  for (const table of [{}, { "no-index": true }])
    expect(await identifierOf("--no-index", table)).toBe(await identifierOf("", table));
});
