import { UserError } from "../../common/errors.ts";
import { warn } from "../../common/events.ts";
import { LIMITS } from "../../common/limits.ts";
import { readBounded } from "../../common/text.ts";

/** PNG files by their side in pixels. */
export type Icons = Map<number, Buffer>;

const SIDES = [16, 32, 48, 64, 128, 256, 512, 1024];
/** Every system wants this size, so a smaller picture is enlarged to it. */
const NEEDED_SIDE = 256;
const LARGEST_SIDE = 8192;
/** The entries of an `.icns` file that hold a PNG, with its side. `ic10` to `ic14` are for Retina screens. */
const ICNS_TYPES = { ic11: 32, ic12: 64, ic07: 128, ic08: 256, ic13: 256, ic09: 512, ic14: 512, ic10: 1024 };

/** Checks the publisher's PNG, and scales it to every size that a system shows. */
export async function readIcons(path: string): Promise<Icons> {
  const bytes = readBounded(path, LIMITS.icon);
  const hint = "name a square PNG in `[desktop] icon`, best of 512 or 1024 pixels";
  const open = () => new Bun.Image(bytes, { maxPixels: LARGEST_SIDE ** 2 });
  const refuse = (): never => {
    throw new UserError(`\`${path}\` is damaged, is no PNG, or is over ${LARGEST_SIDE} pixels wide`, hint);
  };
  const { width, height, format } = await open().metadata().catch(refuse);
  if (format !== "png") refuse();
  if (width !== height) throw new UserError(`\`${path}\` is not square: it has ${width} by ${height} pixels`, hint);
  if (width < NEEDED_SIDE) warn(`\`${path}\` has only ${width} pixels a side, and will look blurred in large sizes`);
  // Bun's default filter gives other bytes on macOS.
  const scale = (side: number) => open().resize(side, side, { filter: "mitchell" }).png().buffer().catch(refuse);
  const sides = SIDES.filter((side) => side <= Math.max(width, NEEDED_SIDE));
  return new Map(await Promise.all(sides.map(async (side) => [side, await scale(side)] as const)));
}

/** An `.ico` file holds 256 pixels at most, and freedesktop's default theme 512. */
export function iconsUpTo(icons: Icons, largest: number): Icons {
  return new Map([...icons].filter(([side]) => side <= largest));
}

export async function icoFile(icons: Icons): Promise<Uint8Array> {
  const { Data } = await import("resedit");
  const file = new Data.IconFile();
  file.icons = [...iconsUpTo(icons, 256)].map(([side, png]) => ({ data: Data.RawIconItem.from(png, side, side, 32) }));
  return new Uint8Array(file.generate());
}

/** The file and each of its entries begin with four letters and a big-endian length that counts those eight bytes. */
export function icnsFile(icons: Icons): Buffer {
  const block = (type: string, data: Buffer) => {
    const header = Buffer.from(`${type}....`);
    header.writeUInt32BE(header.length + data.length, 4);
    return Buffer.concat([header, data]);
  };
  const entries = Object.entries(ICNS_TYPES).filter(([, side]) => icons.has(side));
  return block("icns", Buffer.concat(entries.map(([type, side]) => block(type, icons.get(side) as Buffer))));
}
