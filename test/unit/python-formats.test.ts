import { expect, test } from "bun:test";
import { stringify } from "smol-toml";
import { gitRequirementUrl } from "../../common/payload/remote.ts";
import { metadataFields, parseMetadata } from "../../common/python/metadata.ts";
import { formatRequirement, parseRequirement, splitExtras } from "../../common/python/requirement.ts";
import { constraintLines, readRequirements } from "../../common/python/requirements-file.ts";
import { normalizeVersion, pythonMatches } from "../../common/python/version.ts";
import { parseWheelName } from "../../common/python/wheel-tags.ts";
import { decodeText } from "../../common/text.ts";
import { linksIn } from "../../common/uv/index-wheel.ts";
import { chooseWheel } from "../../src/plan/wheel-choice.ts";
import { evaluateMarker, markerEnvironment, substituteSelections } from "../../src/plan/markers.ts";
import { formatLockedRequirements, formatPylock, parsePylock } from "../../src/plan/pylock.ts";
import { parseGitUrl } from "../../src/sources/git.ts";
import { readInlineMetadata } from "../../src/sources/inline-metadata.ts";
import { TARGETS } from "../../targets/table.ts";
import { must } from "../support/processes.ts";
import { digest, orRefused, packageName, property, REFUSED, release, savedForm } from "../support/properties.ts";
import { pipTarget, PYTHON } from "../support/tools.ts";
import fc from "fast-check";

/** What the `packaging` library makes of each input. */
async function askPackaging(expression, inputs) {
  const code = `import json, sys
from packaging.markers import Marker
from packaging.version import Version
def answer(item):
    try: return ${expression}
    except ValueError: return None
print(json.dumps([answer(item) for item in json.load(sys.stdin)]))`;
  const env = { ...process.env, PYTHONPATH: await pipTarget("packaging==25.0") };
  return JSON.parse(await must([PYTHON.path, "-c", code], { input: JSON.stringify(inputs), env }));
}

const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { seed: 1, numRuns });
const readText = (text) => readRequirements("file", async (location) => ({ text, location }));

test("versions are accepted and normalised as `packaging` does it", async () => {
  const piece = fc.constantFrom(
    "1",
    "0",
    "02",
    ".",
    ".1",
    "!",
    "a",
    "rc",
    "C",
    "beta",
    "-",
    "_",
    "post",
    "dev",
    "r",
    "+",
    "v",
    " ",
    "=",
    "*",
    "x",
  );
  const texts = sample(
    fc.tuple(fc.constantFrom("", "v", " ", "1!"), release, fc.array(piece, { maxLength: 4 })),
    3000,
  ).map((parts) => parts.flat().join(""));
  const expected = await askPackaging("str(Version(item))", texts);
  expect(texts.map((text) => [text, normalizeVersion(text) ?? null])).toEqual(
    texts.map((text, at) => [text, expected[at]]),
  );
});

test("`Requires-Python` is met by the interpreter's release, old spellings included", () => {
  const cases = [
    ["3.13.0rc1", ">=3.13"],
    ["3.12.4", " >= 3.8 , != 3.9.* "],
    ["3.12.4", ">=3.6.*"],
    ["3.12.4", "~=3.9"],
    ["3.12.4", "<3.12"],
    ["3.12.4", "==3.11.*"],
  ];
  expect(cases.map(([version, specifier]) => pythonMatches(version, specifier))).toEqual([
    true,
    true,
    true,
    true,
    false,
    false,
  ]);
});

test("markers evaluate as `packaging` has them", async () => {
  const pick = (...choices) => fc.constantFrom(...choices);
  const comparison = fc.oneof(
    fc.tuple(
      pick("python_version", "python_full_version"),
      pick("<", "<=", "==", "!=", ">=", ">", "~="),
      pick("'3.9'", '"3.12"', "'3.12.4'"),
    ),
    fc.tuple(pick("python_full_version"), pick("==", "!="), pick("'3.12.*'")),
    fc.tuple(
      pick("sys_platform", "os.name", "platform_machine"),
      pick("==", "!=", " in ", " not in "),
      pick("'linux'", "'win32 darwin'", "'nt'", "'ARM64'"),
    ),
    fc.tuple(pick("'arm'", "'win'"), pick(" in "), pick("platform_machine", "sys_platform")),
  );
  const { marker } = fc.letrec((self) => ({
    marker: fc.oneof(
      { maxDepth: 3 },
      comparison.map((parts) => parts.join("")),
      fc.tuple(self("marker"), pick(" and ", " or "), self("marker")).map((parts) => parts.join("")),
      self("marker").map((inner) => `( ${inner})`),
    ),
  }));
  const cases = sample(fc.tuple(marker, pick(...TARGETS), pick("3.9.0", "3.12.4")), 500).map(
    ([text, target, python]) => [text, markerEnvironment(target, python)],
  );
  expect(cases.map((each) => evaluateMarker(...each))).toEqual(
    await askPackaging("Marker(item[0]).evaluate(item[1])", cases),
  );
  const settled = (text) => evaluateMarker(substituteSelections(text, ["Fast_One"], []), cases[0][1]);
  expect(["'fast-one' in extras", '"dev" in dependency_groups', "'x' not in extras"].map(settled)).toEqual([
    true,
    false,
    true,
  ]);
});

const requirement = fc.record({
  name: packageName,
  extras: fc.array(packageName, { maxLength: 2 }),
  specifier: fc.oneof(
    fc.constant(""),
    release.map((version) => `==${version}`),
    release.map((version) => `>=${version},!=9.*`),
  ),
  marker: fc.constantFrom(undefined, "python_version < '3.12' and os_name != \"nt\""),
});

property("a requirement reads back", requirement, fc.boolean(), (parts, hasUrl) => {
  const whole = hasUrl ? { ...parts, specifier: "", url: "git+https://example.com/a;b@main#subdirectory=c" } : parts;
  expect(parseRequirement(formatRequirement(whole))).toEqual(whole);
});

property(
  "constraints keep every pin and hash, however they are laid out and saved",
  fc.array(fc.tuple(requirement, fc.array(digest, { maxLength: 2 }))),
  fc.constantFrom(" ", " \\\n    "),
  savedForm,
  async (pins, gap, save) => {
    const lines = (join, extras) =>
      pins.map(([parts, hashes]) =>
        [formatRequirement({ ...parts, ...extras }), ...hashes.map((hash) => `--hash=sha256:${hash}`)].join(join),
      );
    const text = ["# comment \\", "-e .", "./local", "--pre", ...lines(gap).map((each) => `${each}  # via app\n`)].join(
      "\n",
    );
    expect(constraintLines(await readText(decodeText(save(text), "file")))).toEqual(lines(" ", { extras: [] }));
  },
);

property(
  "extras are split from a name or a path",
  fc.oneof(packageName, fc.constantFrom(".", "dist/a [1]/a-1-py3-none-any.whl", "C:\\a b")),
  fc.array(packageName, { maxLength: 3 }),
  fc.constantFrom(",", " , "),
  (base, extras, comma) => {
    expect(splitExtras(extras.length > 0 ? `${base}[${extras.join(comma)}]` : base)).toEqual({ base, extras });
  },
);

const option = fc.constantFrom(
  ["--no-index", "--no-index", ""],
  ["--pre", "--pre", ""],
  ["-f ./a-folder", "--find-links", "./a-folder"],
  ['--find-links="my wheels"', "--find-links", "my wheels"],
  ["-ihttps://example.com/a--b", "--index-url", "https://example.com/a--b"],
  ["--only-binary :all:", "--only-binary", ":all:"],
  ["-C a=b", "--config-settings", "a=b"],
);

property(
  "every option is read, wherever it stands on a line",
  fc.constantFrom("", "a==1", "-e .[cli]"),
  fc.array(option, { maxLength: 4 }),
  fc.constantFrom(" ", "\t", " \\\n  "),
  async (first, options, gap) => {
    const statements = await readText([first, ...options.map(([written]) => written)].join(gap));
    expect(statements.slice(first ? 1 : 0)).toEqual(
      options.map(([, name, value]) => ({ kind: "option", name, value, isInline: !!first, from: "file" })),
    );
  },
);

property(
  "METADATA reads back, with folded lines and any line ends, and its description holds no headers",
  packageName,
  release,
  fc.array(requirement.map(formatRequirement)),
  fc.constantFrom("\n", "\r\n"),
  fc.constantFrom(" ;", "\n\t;", "\n        ;"),
  (name, version, requirements, end, fold) => {
    const text = [
      `name:${name}\nVersion: ${version}\nRequires-Python: UNKNOWN\nLicense: one\n        \n        Name: two`,
      ...requirements.map((line) => `Requires-Dist: ${line.replace(" ;", fold)}`),
      "\nRequires-Dist: described",
    ]
      .join("\n")
      .replaceAll("\n", end);
    expect(parseMetadata(text)).toEqual({ name, version, requiresPython: "", requirements });
    expect(metadataFields(text)("License")).toEqual(["one\n\nName: two"]);
  },
);

test("includes may form a loop, but not an endless chain", async () => {
  expect(constraintLines(await readText("-r file\na==1"))).toEqual(["a==1"]);
  await expect(
    readRequirements("0", async (location) => ({ text: `-c ${Number(location) + 1}`, location })),
  ).rejects.toThrow("over 100 files");
});

property("any text is read or plainly refused", fc.oneof(fc.string({ unit: "binary" }), fc.string()), async (text) => {
  const readers = [
    readText,
    (each) => readInlineMetadata(`# /// script\n# ${each}\n# ///`, "f"),
    (each) => parsePylock(each, "f"),
    parseGitUrl,
    (each) => evaluateMarker(each, {}),
  ];
  for (const read of readers)
    expect(["symbol", "object", "boolean", "undefined"]).toContain(typeof (await orRefused(() => read(text))));
});

const locked = fc.record({
  name: packageName,
  version: release,
  hashes: fc.array(digest, { minLength: 1, maxLength: 3 }),
});

property("a lock reads back, and its pins hold the same hashes", fc.array(locked), async (entries) => {
  const packages = entries.map(({ name, version, hashes }) => ({
    name,
    version,
    wheels: hashes.map((sha256) => ({ url: "https://example.com/a.whl", hashes: { sha256 } })),
  }));
  expect(parsePylock(formatPylock(packages), "lock").packages).toEqual(packages);
  const statements = await readText(formatLockedRequirements(packages));
  expect(statements.map(({ hashes }) => hashes)).toEqual(
    entries.map(({ hashes }) => hashes.map((hash) => `sha256:${hash}`)),
  );
});

test("a lock of another major version is refused", async () => {
  expect(await orRefused(() => parsePylock('lock-version = "2.0"', "lock"))).toBe(REFUSED);
});

property(
  "a PEP 723 block reads back, among other comments and blocks",
  fc.array(fc.string()),
  savedForm,
  (dependencies, save) => {
    const block = stringify({ dependencies, tool: { x: { a: 1 } } })
      .trimEnd()
      .replace(/^/gm, "# ")
      .replace(/^# $/gm, "#");
    const text = `#!/bin/python\n# /// other\n# ///\n# /// script\n${block}\n# ///\n# after\nprint()`;
    expect(readInlineMetadata(decodeText(save(text), "f"), "f")).toEqual({ dependencies, tool: { x: { a: 1 } } });
  },
);

test("a block ends at its last closing line, and TOML errors have the script's line", () => {
  expect(readInlineMetadata('# /// script\n# text = """\n# ///\n# """\n# ///', "f")).toEqual({ text: "///\n" });
  expect(readInlineMetadata("  # /// script\n#/// script", "f")).toBeUndefined();
  expect(() => readInlineMetadata("\n\n# /// script\n# a = 1\n# b =\n# ///", "f")).toThrow("f, line 5");
});

property(
  "a git URL reads back",
  fc.constantFrom("https://a:b@example.com/x.git", "ssh://git@example.com:22/x", "file:///x"),
  fc.option(fc.stringMatching(/^[a-z][a-z/.é#@+]{0,9}$/), { nil: undefined }),
  fc.option(packageName, { nil: undefined }),
  (url, ref, subdirectory) => {
    expect(parseGitUrl(gitRequirementUrl({ url, ref, subdirectory }))).toEqual({ url, ref, subdirectory });
  },
);

property(
  "wheel names and index pages read back",
  packageName,
  release,
  fc.constantFrom("", "-1b"),
  fc.constantFrom('"', "'"),
  (name, version, build, quote) => {
    const file = `${name.replaceAll("-", "_")}-${version}${build}-py2.py3-none-any.whl`;
    expect(parseWheelName(file)).toEqual({
      name,
      version,
      pythons: ["py2", "py3"],
      abis: ["none"],
      platforms: ["any"],
    });
    const page = `<A data-requires-python="&gt;=3" data-href="no" HREF=${quote}../../f/${file}?a=1&amp;b=&#x32;${quote}>x</A>`;
    expect(linksIn(page, "https://example.com/simple/uv/").map(String)).toEqual([
      `https://example.com/f/${file}?a=1&b=2`,
    ]);
  },
);

test("wheels are chosen by Python and ABI, and compiled wins over pure only where it runs on the oldest system", () => {
  const best = (...tags) =>
    chooseWheel(tags, (tag) => `a-1-${tag}.whl`, { target: TARGETS[0], pythonVersion: "3.12.1" })?.choice;
  expect(
    best(
      "py2-none-any",
      "cp313-abi3-manylinux1_x86_64",
      "cp312-cp312t-manylinux1_x86_64",
      "pp310-none-any",
      "cp312-cp312-musllinux_1_1_x86_64",
    ),
  ).toBeUndefined();
  expect(best("py3-none-any", "cp39-abi3-manylinux2014_x86_64")).toBe("cp39-abi3-manylinux2014_x86_64");
  expect(best("py3-none-any", "cp312-cp312-manylinux_2_28_x86_64")).toBe("cp312-cp312-manylinux_2_28_x86_64");
});
