import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { collect, draftPath } from "../../common/files.ts";
import { encodeManifest, LC_CODE_SIGNATURE, loadCommands, readPayload } from "../../common/payload/format.ts";
import { builderCache } from "../../src/plan/context.ts";
import { loadRuntime } from "../../targets/runtimes.ts";
import { seal } from "../../targets/seal.ts";
import { bytesPiece, joinPieces } from "../../targets/pieces.ts";
import { TARGETS } from "../../targets/table.ts";
import { property } from "../support/properties.ts";
import { sha256 } from "../support/wheels.ts";

async function sealerFor(triple) {
  const target = TARGETS.find((each) => each.triple === triple);
  const runtime = await loadRuntime(
    join(builderCache(), "runtimes"),
    draftPath(join(builderCache(), "work", "test")),
    target,
    false,
  );
  const body = readFileSync(runtime.bodyPath);
  const sealWith = async (assets) => {
    const offsets = assets.map((bytes, index) => ({ name: `${index}`, length: bytes.length }));
    const sealed = await seal(
      target,
      runtime,
      joinPieces([...assets, encodeManifest({ assets: offsets })].map(bytesPiece)),
      { name: "app", version: "1" },
    );
    const [head, tail] = [sealed.head, await collect(sealed.tail.chunks())];
    const tailAt = head.length + body.length;
    const read = (at, length) =>
      at >= tailAt
        ? tail.subarray(at - tailAt, at - tailAt + length)
        : Buffer.concat([head, body.subarray(0, 1 << 16)]).subarray(at, at + length);
    const { start } = readPayload({ path: "", size: tailAt + tail.length, read });
    expect(read(start, Buffer.concat(assets).length).equals(Buffer.concat(assets))).toBe(true);
    return { head, tail, tailAt };
  };
  return { body, sealWith };
}

const assets = fc.array(fc.uint8Array({ maxLength: 5000, size: "max" }), { maxLength: 3 });
const [machO, pe] = [await sealerFor("aarch64-apple-darwin"), await sealerFor("x86_64-pc-windows-msvc")];

test("a Mach-O file's UUID is its own, and the same in each build", async () => {
  const uuidOf = async (text) => {
    const { head } = await machO.sealWith([Buffer.from(text)]);
    const { at } = loadCommands(head).find(({ type }) => type === 0x1b);
    return head.toString("hex", at + 8, at + 24);
  };
  const [notes, again, chess] = await Promise.all(["notes", "notes", "chess"].map(uuidOf));
  expect([notes === again, notes === chess]).toEqual([true, false]);
});

property("a Mach-O signature ends the file and covers each changed page", assets, async (contents) => {
  const { head, tail, tailAt } = await machO.sealWith(contents);
  const { at } = loadCommands(head).find(({ type }) => type === LC_CODE_SIGNATURE);
  const [limit, length] = [head.readUInt32LE(at + 8), head.readUInt32LE(at + 12)];
  expect([limit % 16, limit + length]).toEqual([0, tailAt + tail.length]);
  const hashes = tail.subarray(-32 * Math.ceil(limit / 4096));
  for (const [bytes, from] of [
    [head, 0],
    [tail.subarray(0, limit - tailAt), tailAt],
  ]) {
    for (let page = 0; page < bytes.length; page += 4096) {
      expect(
        hashes
          .subarray((from + page) / 128)
          .subarray(0, 32)
          .toHex(),
      ).toBe(sha256(bytes.subarray(page, page + 4096)));
    }
  }
});

function addWords(bytes, initial) {
  let sum = initial;
  for (let at = 0; at < bytes.length; at += 2) {
    sum += bytes[at] | (bytes[at + 1] << 8);
    sum = (sum & 0xffff) + (sum >>> 16);
  }
  return sum;
}
const bodySum = addWords(pe.body, 0);

property("a PE checksum is right for payloads in pieces of any length", assets, async (contents) => {
  const { head, tail, tailAt } = await pe.sealWith(contents);
  const field = head.readUInt32LE(0x3c) + 88;
  const expected =
    addWords(Buffer.concat([Buffer.from(head).fill(0, field, field + 4), tail]), bodySum) + tailAt + tail.length;
  expect([head.readUInt32LE(field), (tailAt + tail.length) % 8]).toEqual([expected, 0]);
});
