import { expect, test } from "bun:test";
import fc from "fast-check";
import { stringify } from "smol-toml";
import { parseRequirement } from "../../common/python/requirement.ts";
import { matches } from "../../common/python/version.ts";
import { environmentGrid } from "../../src/locks/environment-grid.ts";
import { neededNodes } from "../../src/locks/graph.ts";
import { evaluateMarker } from "../../src/plan/markers.ts";
import { readPdmLock } from "../../src/project/readers/pdm.ts";
import { readPipenvLock } from "../../src/project/readers/pipenv.ts";
import { specifierOfPoetry } from "../../src/project/readers/poetry-versions.ts";
import { readPoetryLock } from "../../src/project/readers/poetry.ts";
import { TARGETS } from "../../targets/table.ts";
import { digest, orRefused, property, savedForm, temporaryFiles } from "../support/properties.ts";

const write = temporaryFiles();
const triple = fc.tuple(fc.nat(3), fc.nat(3), fc.nat(3));

property("a caret keeps the first part that is not zero, and a tilde the minor", triple, triple, (base, tried) => {
  const [written, version] = [base.join("."), tried.join(".")];
  const keeps = (count) =>
    matches(version, `>=${written}`) && base.slice(0, count).every((part, at) => part === tried[at]);
  expect(matches(version, specifierOfPoetry(`^${written}`))).toBe(keeps(base.findIndex(Boolean) + 1 || 3));
  expect(matches(version, specifierOfPoetry(`~ ${written}`))).toBe(keeps(2));
});

property(
  "alternatives of whole majors admit exactly those",
  fc.uniqueArray(fc.integer({ min: 1, max: 6 }), { minLength: 1 }),
  fc.nat(7),
  (majors, tried) => {
    expect(matches(`${tried}.3`, specifierOfPoetry(majors.map((major) => `^${major}.0`).join(" || ")))).toBe(
      majors.includes(tried),
    );
  },
);

test("Poetry's other spellings", () => {
  const written = [
    "*",
    "1.2",
    "1.x",
    ">= 1.2 < 2",
    "~1",
    "^0",
    "~=1.2",
    ">=1,<1.5 || >1.5,<2",
    "~2.7 || ^3.2",
    "latest",
  ];
  expect(written.map(specifierOfPoetry)).toEqual([
    "",
    "==1.2",
    "==1.*",
    ">=1.2,<2",
    ">=1,<2",
    ">=0,<1",
    "~=1.2",
    ">=1,<2,!=1.5",
    ">=2.7,<4,!=3.0.*,!=3.1.*",
    undefined,
  ]);
});

property("a grid's marker is true in exactly the cells that were given", fc.infiniteStream(fc.boolean()), (stream) => {
  const grid = environmentGrid("python_full_version < '3.11.3'", ">=3.10,<3.13");
  const cells = grid.cells.map(() => stream.next().value);
  fc.pre(cells.includes(true));
  const marker = grid.markerFor((at) => cells[at]);
  expect(grid.cells.map((environment) => !marker || evaluateMarker(marker, environment))).toEqual(cells);
});

const FORMATS = {
  "poetry.lock": [
    readPoetryLock,
    (packages) =>
      stringify({
        package: packages.map(({ name, needs, hash }) => ({
          name,
          version: "1.0",
          files: [{ file: "f", hash }],
          dependencies: Object.fromEntries(needs.map((each) => [each, "^1"])),
        })),
      }),
  ],
  "pdm.lock": [
    readPdmLock,
    (packages) =>
      stringify({
        package: packages.map(({ name, needs, hash }) => ({
          name,
          version: "1.0",
          files: [{ file: "f", hash }],
          dependencies: needs,
        })),
      }),
  ],
  "Pipfile.lock": [
    readPipenvLock,
    (packages, reached) =>
      JSON.stringify({
        default: Object.fromEntries(
          packages
            .filter(({ name }) => reached.has(name))
            .map(({ name, hash }) => [name, { version: "==1.0", hashes: [hash] }]),
        ),
      }),
  ],
};

const graphs = fc.array(fc.record({ needs: fc.uniqueArray(fc.nat(5)), hash: digest }), { minLength: 6, maxLength: 6 });

for (const [file, [read, format]] of Object.entries(FORMATS)) {
  property(
    `${file}: what the roots lead to is needed, with its hashes, and nothing else`,
    graphs,
    savedForm,
    (graph, save) => {
      const packages = graph.map(({ needs, hash }, at) => ({
        name: `p${at}`,
        needs: needs.slice(0, 2).map((each) => `p${each}`),
        hash: `sha256:${hash}`,
      }));
      const reached = new Set(["p0"]);
      for (const name of reached) for (const each of packages[name.slice(1)].needs) reached.add(each);
      const { nodes } = neededNodes(
        read(write(save(format(packages, reached)), file)),
        [parseRequirement("p0")],
        [],
        TARGETS,
        "==3.12.*",
      );
      const found = nodes.map(({ node, marker }) => [node.name, node.files[0].hash, marker]).sort();
      expect(found).toEqual(
        packages.filter(({ name }) => reached.has(name)).map(({ name, hash }) => [name, hash, undefined]),
      );
    },
  );

  property(
    `${file}: any other shape is read or refused`,
    fc.dictionary(
      fc.constantFrom("name", "version", "files", "dependencies", "extras", "source", "hashes", "markers"),
      fc.oneof(fc.string(), fc.nat(), fc.array(fc.string()), fc.dictionary(fc.string(), fc.string())),
    ),
    async (entry) => {
      const text =
        file === "Pipfile.lock"
          ? JSON.stringify({ default: { a: entry } })
          : stringify({ package: [{ name: "a", ...entry }] });
      expect(
        await orRefused(() => neededNodes(read(write(text, file)), [parseRequirement("a")], [], TARGETS, "==3.12.*")),
      ).toBeDefined();
    },
  );
}

test("each Python gets its own version where a lock has several", () => {
  const numpy = (version, python) => ({ name: "numpy", version, "python-versions": python });
  const pandas = {
    name: "pandas",
    version: "2",
    dependencies: { numpy: ">=1", timer: { version: "*", markers: 'python_full_version < "3.11.3"' } },
  };
  const file = write(
    stringify({ package: [pandas, numpy("1.24", ">=3.8"), numpy("2.2", ">=3.10"), { name: "timer", version: "1" }] }),
    "poetry.lock",
  );
  const { nodes } = neededNodes(readPoetryLock(file), [parseRequirement("pandas")], [], TARGETS, ">=3.8");
  expect(nodes.map(({ node, marker }) => `${node.name} ${node.version} ${marker}`).sort()).toEqual([
    "numpy 1.24 python_full_version < '3.10.0'",
    "numpy 2.2 python_full_version >= '3.10.0'",
    "pandas 2 undefined",
    "timer 1 python_full_version < '3.11.3'",
  ]);
});
