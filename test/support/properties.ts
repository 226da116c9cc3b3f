import { afterAll, test } from "bun:test";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { UserError } from "../../common/errors.ts";

/** A seeded property test: the arbitraries, then the check. */
export function property(name, ...parts) {
  test(name, () =>
    fc.assert(
      fc.asyncProperty(...parts.slice(0, -1), async (...values) => void (await parts.at(-1)(...values))),
      { seed: 1, numRuns: 100 },
    ),
  );
}

/** Gives a function that writes a file into a folder which goes when the test file ends. */
export function temporaryFiles() {
  const folder = mkdtempSync(join(tmpdir(), "uvbox-unit-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (bytes, name = "file") => (writeFileSync(join(folder, name), bytes), join(folder, name));
}

/** The result, or `REFUSED` for a plain error. Any other failure is a bug, and fails the test. */
export async function orRefused(work) {
  try {
    return await work();
  } catch (error) {
    if (error instanceof UserError) return REFUSED;
    throw error;
  }
}

export const REFUSED = Symbol("refused");

/** The ways that editors and shells save a text. */
export const savedForm = fc
  .tuple(
    fc.constantFrom("\n", "\r\n", "\r", "\r\r\n"),
    fc.constantFrom("", "\uFEFF"),
    fc.constantFrom("utf8", "utf16le", "utf16be"),
  )
  .map(([end, mark, encoding]) => (text) => {
    const bytes = Buffer.from(mark + text.replaceAll("\n", end), encoding === "utf8" ? "utf8" : "utf16le");
    return encoding === "utf16be" ? bytes.swap16() : bytes;
  });

export const packageName = fc.stringMatching(/^[a-z][a-z0-9]{0,6}(-[a-z0-9]{1,4})?$/);
export const release = fc.array(fc.nat(30), { minLength: 1, maxLength: 3 }).map((parts) => parts.join("."));
export const digest = fc.uint8Array({ minLength: 32, maxLength: 32 }).map((bytes) => bytes.toHex());
