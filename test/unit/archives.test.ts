import { expect, test } from "bun:test";
import { crc32, deflateRawSync, gunzipSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { unzipSync, zipSync } from "fflate";
import { inflated } from "../../common/archives/inflate.ts";
import { archiveEntries } from "../../common/archives/open.ts";
import { collect, readChunks } from "../../common/files.ts";
import { combineCrcs } from "../../src/output/archives/crc.ts";
import { deflate, gzip } from "../../src/output/archives/deflate.ts";
import { cachedSegment } from "../../src/output/archives/segments.ts";
import { tar as tarOf, tarHeader } from "../../src/output/archives/tar.ts";
import { zip } from "../../src/output/archives/zip.ts";
import { bytesPiece, joinPieces } from "../../targets/pieces.ts";
import { must } from "../support/processes.ts";
import { orRefused, property, REFUSED, temporaryFiles } from "../support/properties.ts";
import { PYTHON } from "../support/tools.ts";

const write = temporaryFiles();
const tarGz = (file, segments) => gzip(tarOf(file, segments));

async function unpack(path, limit = 1 << 30) {
  const files = {};
  for await (const entry of archiveEntries(path, "the archive", limit))
    files[entry.name] = (await collect(entry.chunks())).toHex();
  return files;
}

const name = fc.stringMatching(/^[a-zé日][a-z0-9 é_-]{0,20}$/);
const parts = fc.array(fc.uint8Array({ maxLength: 2000, size: "max" }), { maxLength: 4 });
const noise = (length) => Buffer.from(new Uint32Array(length / 4).map((_, at) => Bun.hash.xxHash32(`${at}`)).buffer);

property(
  "combined CRCs are the CRC of the whole",
  fc.uint8Array(),
  fc.uint8Array({ maxLength: 5000, size: "max" }),
  (first, second) => {
    expect(combineCrcs(crc32(first), crc32(second), second.length)).toBe(crc32(Buffer.concat([first, second])));
  },
);

property("what we write, others read, and so do we", name, parts, async (file, contents) => {
  const whole = Buffer.concat(contents);
  const segments = contents.map(bytesPiece);
  const [tar, zipped] = [
    await collect(tarGz(file, segments)),
    await collect(zip([{ name: file, segments, executable: true }])),
  ];
  expect([...(await new Bun.Archive(tar).files())].map(([, blob]) => blob.size)).toEqual([whole.length]);
  expect(unzipSync(zipped)[file].toHex()).toBe(whole.toHex());
  for (const archive of [tar, zipped]) expect(await unpack(write(archive))).toEqual({ [file]: whole.toHex() });
});

test("a cached stream joins fresh ones, across blocks, whatever the chunking; noise is stored as it is", async () => {
  const [runtime, payload] = [
    Buffer.from(noise(1 << 20).toHex()),
    Buffer.concat([noise(7 << 20), Buffer.alloc(3 << 20, "ab")]),
  ];
  const cached = await cachedSegment(deflate(), write(runtime, "body"), bytesPiece(runtime));
  const archive = await collect(tarGz("app", [bytesPiece(Buffer.from("head")), cached, bytesPiece(payload)]));
  expect(
    gunzipSync(archive)
      .subarray(512)
      .indexOf(Buffer.concat([Buffer.from("head"), runtime, payload])),
  ).toBe(0);
  expect([archive.includes(payload.subarray(0, 60000)), archive.length < 9 << 20]).toEqual([true, true]);
  const split = joinPieces([payload.subarray(0, 12345), payload.subarray(12345)].map(bytesPiece));
  expect((await collect(tarGz("app", [bytesPiece(Buffer.from("head")), cached, split]))).equals(archive)).toBe(true);
});

property(
  "inflating gives the same bytes whatever the chunks, members and padding, and refuses a stream that is cut short",
  fc.array(fc.oneof(fc.nat(3000), fc.constantFrom(1 << 18, (1 << 19) + 1)), { minLength: 1, maxLength: 3 }),
  fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 10, max: 5000 })),
  fc.nat(600),
  async (sizes, smallestStep, padding) => {
    const members = sizes.map((size) => Buffer.alloc(size, noise(400)));
    const whole = Buffer.concat(members);
    const streams = { gzip: Buffer.concat(members.map((each) => gzipSync(each))), raw: deflateRawSync(whole) };
    for (const [format, stream] of Object.entries(streams)) {
      const inflate = (bytes) => {
        const step = Math.max(smallestStep, Math.floor(bytes.length / 100));
        const starts = Array.from({ length: Math.ceil(bytes.length / step) }, (_, index) => index * step);
        return collect(
          inflated(
            starts.map((at) => bytes.subarray(at, at + step)),
            format,
            "it",
          ),
        );
      };
      expect((await inflate(Buffer.concat([stream, Buffer.alloc(padding)]))).equals(whole)).toBe(true);
      await expect(inflate(stream.subarray(0, -1))).rejects.toThrow("damaged or cut short");
    }
  },
);

test("a file of several buffers inflates whole, though its input is overwritten and its output freed", async () => {
  const whole = Buffer.concat([crypto.getRandomValues(Buffer.alloc(3 << 20)), Buffer.alloc(3 << 20, "text")]);
  const path = write(gzipSync(whole, { level: 1 }));
  expect((await collect(inflated(readChunks(path), "gzip", "it"))).equals(whole)).toBe(true);
});

property(
  "zips of another writer are read",
  fc.dictionary(name, fc.uint8Array(), { minKeys: 1 }),
  fc.constantFrom(0, 6),
  async (files, level) => {
    const expected = Object.fromEntries(Object.entries(files).map(([path, bytes]) => [path, bytes.toHex()]));
    expect(await unpack(write(zipSync(files, { level })))).toEqual(expected);
  },
);

test("Python's tar dialects, long names and Zip64 are read, and so is our header for over 8 GiB", async () => {
  const long = `${"é".repeat(40)}/${"b".repeat(60)}`;
  const code = `import io, sys, tarfile, zipfile
path, kind, name = sys.argv[1:]
if kind == "size":
    print(tarfile.TarInfo.frombuf(open(path, "rb").read(), "utf-8", "strict").size)
elif kind == "zip64":
    zipfile.ZIP64_LIMIT = 1
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for each in ("first", name): archive.writestr(each, "data")
else:
    with tarfile.open(path, "w:gz", format=getattr(tarfile, kind), encoding="utf-8") as archive:
        for each in ("first", name):
            member = tarfile.TarInfo(each); member.size = 4
            archive.addfile(member, io.BytesIO(b"data"))`;
  for (const kind of ["USTAR_FORMAT", "GNU_FORMAT", "PAX_FORMAT", "zip64"]) {
    const path = write("");
    await must([PYTHON.path, "-c", code, path, kind, long]);
    expect(await unpack(path)).toEqual({ first: "64617461", [long]: "64617461" });
  }
  expect(Number(await must([PYTHON.path, "-c", code, write(tarHeader("a", 2 ** 34 + 5)), "size", ""]))).toBe(
    2 ** 34 + 5,
  );
});

const content = Buffer.from("some content, ".repeat(20));
const both = (file) =>
  Promise.all(
    [tarGz(file, [bytesPiece(content)]), zip([{ name: file, segments: [bytesPiece(content)] }])].map(collect),
  );

property(
  "a damaged archive is refused, or gives the right bytes",
  fc.noBias(fc.nat()),
  fc.nat(255),
  fc.boolean(),
  async (place, byte, cut) => {
    for (const archive of await both("app")) {
      const at = place % archive.length;
      const files = await orRefused(() =>
        unpack(write(cut ? archive.subarray(0, at) : Buffer.from(archive).fill(byte, at, at + 1))),
      );
      expect(files === REFUSED || Object.values(files).every((hex) => hex === content.toHex())).toBe(true);
    }
  },
);

test("an entry that would leave its folder, or is past the limit, is refused", async () => {
  for (const file of ["../x", "a/../../x", "/etc/x", "C:x", "a\\..\\..\\x", "\\\\host\\x"]) {
    for (const archive of await both(file))
      await expect(unpack(write(archive))).rejects.toThrow("would leave its folder");
  }
  for (const archive of await both("app"))
    await expect(unpack(write(archive), 100)).rejects.toThrow("larger than the limit");
});
