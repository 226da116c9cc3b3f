import { expect, test } from "bun:test";
import { createCipheriv } from "node:crypto";
import fc from "fast-check";
import { collect } from "../../common/files.ts";
import { cachedSegment } from "../../src/output/archives/segments.ts";
import { LZMA2, unxz, xz } from "../../src/output/archives/xz.ts";
import { bytesPiece } from "../../targets/pieces.ts";
import { must } from "../support/processes.ts";
import { property, temporaryFiles } from "../support/properties.ts";
import { PYTHON } from "../support/tools.ts";

const write = temporaryFiles();
const noise = (length) =>
  createCipheriv("aes-128-ctr", Buffer.alloc(16), Buffer.alloc(16)).update(Buffer.alloc(length));
const text = (length) => Buffer.alloc(length, noise(300).toHex());
const decode = (bytes) => collect(unxz(write(bytes), "it"));

const part = fc
  .tuple(fc.constantFrom(noise, text), fc.oneof(fc.nat(200), fc.nat(9000), fc.constantFrom(65536, 65537, 131073)))
  .map(([make, length]) => make(length));

property(
  "any mix of stored and compressed segments decodes to the same bytes",
  fc.array(part, { maxLength: 3 }),
  async (parts) => {
    const archive = await collect(xz(parts.map(bytesPiece)));
    expect((await decode(archive)).equals(Buffer.concat(parts))).toBe(true);
  },
);

const small = await collect(xz([text(5000), noise(100)].map(bytesPiece)));

property("a file that is cut short is refused", fc.integer({ min: 1, max: small.length - 1 }), async (length) => {
  await expect(decode(small.subarray(0, length))).rejects.toThrow("damaged");
});

test("a cached stream joins fresh ones in a single stream, and noise is stored as it is", async () => {
  const [head, runtime, payload] = [text(13), text((1 << 20) + 3), Buffer.concat([noise(2 << 20), text(3 << 20)])];
  const cached = await cachedSegment(LZMA2, write(runtime, "body"), bytesPiece(runtime));
  const archive = await collect(xz([bytesPiece(head), cached, bytesPiece(payload)]));
  expect([archive.includes(payload.subarray(0, 60000)), archive.length < 2.1 * 2 ** 20]).toEqual([true, true]);
  const oneStream = `import hashlib, lzma, sys
decoder = lzma.LZMADecompressor()
print(hashlib.sha256(decoder.decompress(open(sys.argv[1], "rb").read())).hexdigest(), decoder.eof, len(decoder.unused_data))`;
  const digest = Bun.SHA256.hash(Buffer.concat([head, runtime, payload]), "hex");
  expect((await must([PYTHON.path, "-c", oneStream, write(archive)])).trim()).toBe(`${digest} True 0`);
});
