import { expect, test } from "bun:test";
import { lowestPython, nextPython } from "../../src/plan/python-range.ts";

test.each([
  [undefined, "3.9"],
  [">=3.8", "3.9"],
  ["==3.8.*", "3.8"],
  ["<3.9", "3.8"],
  [">=3.6,<3.9", "3.8"],
  ["==3.11.7", "3.11.7"],
])("with `requires-python` %s, a lock starts at %s", (requiresPython, lowest) => {
  expect(lowestPython({ requiresPython })).toBe(lowest);
});

test("a lock never moves on to a Python that the app rules out", () => {
  expect(["3.9", "3.10"].map((from) => nextPython({ requiresPython: "<3.11" }, from))).toEqual(["3.10", undefined]);
});
