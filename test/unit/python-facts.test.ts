// What is read from Python source, and from `setup.py` in particular.

import { expect, test } from "bun:test";
import { dirname } from "node:path";
import fc from "fast-check";
import { carriedEntries } from "../../src/files/select.ts";
import { readProject } from "../../src/project/read.ts";
import { evaluateCalls } from "../../src/python/evaluate.ts";
import { importedModules } from "../../src/python/facts.ts";
import { optionalImports, thirdPartyImports } from "../../src/python/imports.ts";
import { nativeCodeIn } from "../../src/python/native-code.ts";
import { factsOf } from "../../src/python/read.ts";
import { orRefused, property, temporaryFiles } from "../support/properties.ts";

const write = temporaryFiles();
const folderWithSetup = (text) => dirname(write(text, "setup.py"));
const entries = (files) =>
  carriedEntries(
    Object.entries(files).map(([path, text]) => ({ path, contents: Buffer.from(text) })),
    [],
  );

property(
  "an import counts unless a condition surrounds it",
  fc.array(fc.constantFrom("def f():", "class A:", "with x:", "if x:", "if __name__ == '__main__':")),
  (blocks) => {
    const text = [...blocks, "from wanted.part import (a,", ")"]
      .map((line, at) => " ".repeat(Math.min(at, blocks.length)) + line)
      .join("\n");
    const isOptional = blocks.some((line) => ["with x:", "if x:"].includes(line));
    const modules = importedModules(factsOf(`${text}\n"import text"; import last as l # import no\n`));
    expect(modules).toEqual(isOptional ? ["last"] : ["wanted", "last"]);
  },
);

const { value } = fc.letrec((inner) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.string({ unit: "grapheme" }),
    fc.nat(),
    fc.array(inner("value")),
    fc.dictionary(fc.string(), inner("value"), { noNullPrototype: true }),
  ),
}));

property("a literal argument is read as it was written", value, (argument) => {
  expect(factsOf(`f(${JSON.stringify(argument)})`).calls[0].args).toEqual([argument]);
});

const token = fc.constantFrom(
  ..."a 'b' f\"{ ( ) [ ] { } : , = += . * ** / if else for in def import from lambda".split(" "),
  "\n",
  "\n ",
);

property("any text can be read", fc.array(token, { size: "medium" }), async (tokens) => {
  expect(importedModules(factsOf(`import first\n\n${tokens.join(" ")}`))).toBeArray();
  await orRefused(() => evaluateCalls(tokens.join(" "), "/a.spec", "/"));
});

test.each([
  [String.raw`r"a\b\\"`, "a\\b\\\\"],
  [String.raw`"a\d\x41\101é"`, "a\\dAAé"],
  [`"a" 'b'`, "ab"],
  [`f"{{a}}"`, "{a}"],
  [`f"{a}"`, undefined],
])("the value of %s is %j", (written, expected) => {
  expect(factsOf(`x = ${written}`).bindings[0].value).toBe(expected);
});

test("a call is named from its import", () => {
  const { bindings } = factsOf("from flask import Flask as F\nimport a.b as c\napp = F(__name__)\nx = c.d()");
  expect(bindings.map(({ result }) => result.callee)).toEqual(["flask.Flask", "a.b.d"]);
});

test("a file with a syntax error gives the facts that can be had", () => {
  expect(importedModules(factsOf("import one\nx = = 1\nimport two"))).toEqual(["one", "two"]);
});

test("a module that wraps a package of its own name does not provide it", async () => {
  const files = { "main.py": "import shop.yaml, part", "shop/yaml.py": "import yaml", "lib/part.py": "" };
  expect(await thirdPartyImports(entries(files))).toEqual(["yaml"]);
});

test("a removed module counts only outside functions", async () => {
  const files = { "a.py": "def f():\n import cgi, ssl", "b.py": "import os, imp\n# import tkinter" };
  expect(await optionalImports(entries(files))).toEqual(["imp", "ssl"]);
});

test.each([
  ["setup(\n # python_requires='>=3.13',\n)", { setup: { requiresPython: undefined } }],
  ["setup(python_requires='>=3.10')", { setup: { requiresPython: ">=3.10" } }],
  ["setup(ext_modules=[Extension(name='fast')], name='shop')", { setup: { name: "shop" } }],
  ["setup(entry_points={'console_scripts': ['a = m:f [cli]', 'b = m:g']})", { scripts: { a: "m:f", b: "m:g" } }],
  ["setup(install_requires=['a[b]', 'c'])  # **x", { setup: { requirements: ["a[b]", "c"] } }],
  ["setup(install_requires=['a'] + MORE)", { setup: { requirements: undefined } }],
  ["setup(**settings)", { setup: { requirements: undefined } }],
])("a `setup.py` of %j declares %j", (text, expected) => {
  const { setup, scripts } = readProject(folderWithSetup(text));
  expect({ setup, scripts }).toMatchObject(expected);
});

test.each([
  ["setup()  # ext_modules=[]", null],
  ["setup(ext_modules=[Extension('a', ['a.c'])])", "required"],
  ["if USE_MYPYC:\n fast = mypycify(['a.py'])\nsetup(ext_modules=fast)", "optional"],
  ["setup(ext_modules=[Extension('a', ['a.c'], optional=True)])", "optional"],
  ["d = dict(ext_modules=E)\ntry:\n setup(**d)\nexcept:\n del d['ext_modules']\n setup(**d)", "optional"],
  ["def run(fast):\n setup(ext_modules=fast)\ntry:\n run(E)\nexcept Failed:\n run([])", "optional"],
])("the native code of %j is %p", (text, kind) => {
  expect(nativeCodeIn(folderWithSetup(text)) ?? null).toBe(kind);
});
