import { expect, test } from "bun:test";
import fc from "fast-check";
import { compareVersions, versionOrder } from "../../common/python/version.ts";
import { chunkLists, hashOf, LARGEST_TOP, recordsIn } from "../../common/release/chunks.ts";
import { encodeDescription, readDescription } from "../../common/release/description.ts";
import { publicKeyOf, sign, verify } from "../../common/release/minisign.ts";
import { linksInJson } from "../../common/uv/index-wheel.ts";
import { knownChunks } from "../../runtime/releases/known-chunks.ts";
import { formatSecretKey, parseSecretKey } from "../../src/signing/secret-key.ts";
import { digest, orRefused, property, REFUSED, release, temporaryFiles } from "../support/properties.ts";

const bytes = (length) => fc.uint8Array({ minLength: length, maxLength: length }).map((each) => Buffer.from(each));
const secretKey = fc.record({ id: bytes(8), seed: bytes(32) });

/** The same bytes for the same seed. */
function noise(seed, length) {
  return Buffer.concat(
    Array.from({ length: Math.ceil(length / 32) }, (_, at) => hashOf(Buffer.from(`${seed} ${at}`))),
  ).subarray(0, length);
}

const version = fc
  .tuple(
    fc.constantFrom("", "", "1!"),
    release,
    fc.constantFrom("", "a1", "b2", "rc1", "rc10"),
    fc.constantFrom("", ".post0", ".post1"),
    fc.constantFrom("", ".dev0", ".dev3"),
  )
  .map((parts) => parts.join(""));

property(
  "a version's order sorts as the version does",
  fc.array(version, { minLength: 2 }),
  release,
  (versions, base) => {
    const all = [...versions, ...versions.map((each) => each.replace(/^(1!)?[\d.]*\d/, base))];
    for (const one of all) {
      for (const other of all) {
        const [left, right] = [one, other].map(versionOrder);
        expect([one, other, Number(left > right) - Number(left < right)]).toEqual([
          one,
          other,
          Math.sign(compareVersions(one, other)),
        ]);
      }
    }
  },
);

property(
  "a secret key reads back, and only its own signature of the same bytes verifies",
  secretKey,
  secretKey,
  fc.uint8Array(),
  (key, other, message) => {
    fc.pre(!key.seed.equals(other.seed));
    expect(parseSecretKey(formatSecretKey(key))).toMatchObject(key);
    const signature = sign(message, key, "words");
    expect(verify(message, signature, [publicKeyOf(key)])).toBe("valid");
    expect(verify(message, signature, [publicKeyOf(other)])).not.toBe("valid");
    expect(verify(Buffer.concat([message, Buffer.alloc(1)]), signature, [publicKeyOf(key)])).toBe("invalid");
    expect(verify(message, signature.replace("words", "wards"), [publicKeyOf(key)])).toBe("invalid");
  },
);

property(
  "any text as a signature is refused",
  fc.array(
    fc.oneof(
      fc.string(),
      fc.base64String(),
      bytes(74).map((each) => each.toString("base64")),
    ),
  ),
  secretKey,
  (lines, key) => {
    expect(verify(Buffer.alloc(0), lines.join("\n"), [publicKeyOf(key)])).not.toBe("valid");
  },
);

property(
  "each list describes the one before, however the data arrives",
  fc.nat(),
  fc.integer({ min: 1, max: 400_000 }),
  fc.integer({ min: 500, max: 70_000 }),
  (seed, length, step) => {
    const data = seed % 5 === 0 ? Buffer.alloc(length) : Buffer.concat([noise(seed, Math.min(length, 40_000))], length);
    const lists = chunkLists(
      Array.from({ length: Math.ceil(length / step) }, (_, at) => data.subarray(at * step, (at + 1) * step)),
    );
    expect(lists).toEqual(chunkLists([data]));
    expect(lists.at(-1).length).toBeLessThanOrEqual(LARGEST_TOP);
    for (const [level, list] of lists.entries()) {
      const [below, records] = [lists[level - 1] ?? data, [...recordsIn(list)]];
      expect(
        records.every(({ hash, offset, length: size }) => hash.equals(hashOf(below.subarray(offset, offset + size)))),
      ).toBe(true);
      expect(records.at(-1).offset + records.at(-1).length).toBe(below.length);
    }
  },
);

const LARGE = noise(0, 1 << 20);

property(
  "an insertion changes only the chunks around it",
  fc.nat(LARGE.length),
  fc.uint8Array({ minLength: 1 }),
  (at, inserted) => {
    const known = new Set(chunkLists([LARGE]).flatMap((list) => [...recordsIn(list)].map(({ hash }) => hash.toHex())));
    const changed = chunkLists([LARGE.subarray(0, at), inserted, LARGE.subarray(at)]).flatMap((list) => [
      ...recordsIn(list),
    ]);
    expect(
      changed.filter(({ hash }) => !known.has(hash.toHex())).reduce((sum, { length }) => sum + length, 0),
    ).toBeLessThan(45_000);
  },
);

const write = temporaryFiles();

property(
  "exactly the chunks of the payloads at hand are known, and each reads back",
  fc.array(fc.tuple(fc.nat(LARGE.length / 2), fc.nat(300_000), fc.nat(50_000)), { minLength: 1, maxLength: 2 }),
  (parts) => {
    const payloads = parts.map(([at, length, zeros]) =>
      Buffer.concat([LARGE.subarray(at, at + length), Buffer.alloc(zeros)]),
    );
    const known = knownChunks(
      payloads.map((data, at) => ({
        path: write(Buffer.concat([Buffer.from("head"), data]), `payload-${at}`),
        start: 4,
        length: data.length,
      })),
    );
    const recordsOf = (data) => chunkLists([data]).flatMap((list) => [...recordsIn(list)]);
    const held = payloads.flatMap(recordsOf);
    const hashes = new Set(held.map(({ hash }) => hash.toHex()));
    expect(held.filter((record) => !hashOf(known.read(record)).equals(record.hash))).toEqual([]);
    expect(recordsOf(LARGE).filter((record) => known.has(record) !== hashes.has(record.hash.toHex()))).toEqual([]);
    known.close();
  },
);

// Installed launchers cut payloads by these rules. This value must never be edited.
test("the cuts of format 1", () => {
  expect(hashOf(Buffer.concat(chunkLists([LARGE]))).toHex()).toBe(
    "021029611198cb86f7a4d890804812c89c2b1b25104738f83c673b13935c47c0",
  );
});

const description = fc.record({
  name: fc.constant("app"),
  target: fc.constant("here"),
  version,
  digest,
  file: fc.constant("app.payload"),
  lengths: fc.array(fc.integer({ min: 1, max: 1e6 }), { minLength: 2, maxLength: 5 }),
  sha256: digest,
  topSha256: digest,
  launcher: fc.constantFrom(1, 2),
});
const read = (encoded) => orRefused(() => readDescription(encoded, { name: "app", target: "here" }, "there"));

property(
  "a description reads back, and is refused with any field spoilt",
  description,
  fc.nat(),
  fc.constantFrom(null, -1, "../x.payload", [0], {}),
  async (content, at, junk) => {
    expect(await read(encodeDescription(content))).toMatchObject(content);
    expect(await read(encodeDescription({ ...content, [Object.keys(content)[at % 8]]: junk }))).toBe(REFUSED);
    expect(await read(encodeDescription(content).subarray(0, at % 100))).toBe(REFUSED);
  },
);

property(
  "an index's JSON page gives each file's address and hash, and anything else gives none",
  digest,
  fc.json(),
  (sha256, junk) => {
    const page = JSON.stringify({ files: [{ url: "../f/uv.whl", hashes: { sha256 } }] });
    expect(linksInJson(page, "http://host/simple/uv/").map(String)).toEqual([
      `http://host/simple/f/uv.whl#sha256=${sha256}`,
    ]);
    expect(linksInJson(junk, "http://host/")).toEqual([]);
  },
);
