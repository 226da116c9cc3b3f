import { join } from "node:path";
import { Data } from "resedit";
import { orUndefined } from "../../common/best-effort.ts";
import { readIcon } from "./bundle.ts";

// `[desktop]` takes one square PNG, and the other tools take `.ico` and `.icns` files.

const LARGEST_SIDE = 8192;

/** An icon's bitmap has no file header and twice its real height. A version 4 header makes its alpha channel count. */
function bitmapFile({ bitmapInfo: { width, bitCount }, pixels }: Data.IconItem): Buffer[] {
  if (bitCount !== 32) return [];
  const header = Buffer.alloc(122);
  header.write("BM");
  const fields = {
    2: header.length + pixels.byteLength,
    10: header.length,
    14: 108,
    18: width,
    22: pixels.byteLength / 4 / width,
  };
  const format = { 26: 1 | (32 << 16), 30: 3, 54: 0xff0000, 58: 0xff00, 62: 0xff, 66: 0xff000000 };
  for (const [offset, value] of Object.entries({ ...fields, ...format })) header.writeUInt32LE(value, Number(offset));
  return [Buffer.concat([header, Buffer.from(pixels)])];
}

/** The pictures in an icon file of any of these kinds. Some may be no pictures at all. */
function picturesIn(bytes: Buffer): Buffer[] {
  if (bytes.toString("latin1", 0, 4) === "icns") {
    // Each entry begins with four letters, and a big-endian length that counts those eight bytes.
    const entries = [];
    for (let at = 8, length; at + 8 <= bytes.length && (length = bytes.readUInt32BE(at + 4)) >= 8; at += length)
      entries.push(bytes.subarray(at + 8, at + length));
    return entries;
  }
  // Many a file named `.ico` is a PNG.
  if (bytes.toString("hex", 0, 4) !== "00000100") return [bytes];
  const pictureOf = ({ data }: Data.IconFileItem) => (data.isRaw() ? Buffer.from(data.bin) : bitmapFile(data));
  return orUndefined(() => Data.IconFile.from(bytes).icons.flatMap(pictureOf)) ?? [];
}

async function squarePng(bytes: Buffer): Promise<{ side: number; png: Buffer; wasPng: boolean }[]> {
  const open = () => new Bun.Image(bytes, { maxPixels: LARGEST_SIDE ** 2 });
  try {
    const { width, height, format } = await open().metadata();
    return width === height ? [{ side: width, png: await open().png().buffer(), wasPng: format === "png" }] : [];
  } catch {
    return [];
  }
}

/** The largest square picture in these icon files, or in PNGs of their names: as such a file's path, else as a PNG. */
export async function squareIcon(root: string, icons: string[]): Promise<string | Buffer | undefined> {
  const paths = [...new Set([...icons.map((path) => path.replace(/\.\w+$/, ".png")), ...icons])];
  const found = [];
  for (const path of paths) {
    const bytes = readIcon(join(root, path));
    if (!bytes) continue;
    for (const picture of picturesIn(bytes))
      for (const { side, png, wasPng } of await squarePng(picture))
        found.push({ side, icon: wasPng && picture === bytes && /\.png$/i.test(path) ? path : png });
  }
  return found.sort((one, other) => other.side - one.side)[0]?.icon;
}
