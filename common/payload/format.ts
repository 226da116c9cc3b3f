import { REDOWNLOAD_HINT, UserError } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import type { Manifest } from "./manifest.ts";

const FORMAT_VERSION = 1;
const MAGIC = "uvbox\x1a\r\n";
/** Assets' length (u64), manifest's length (u64), manifest's xxHash32, format version (u32), magic. Little-endian. */
const TRAILER_SIZE = 32;
/** Signing tools pad a file up to this boundary before they append a signature. */
export const SIGNATURE_ALIGNMENT = 16;

export interface RandomAccess {
  path: string;
  size: number;
  /** Up to `length` bytes; fewer at the end of the file. */
  read(offset: number, length: number): Uint8Array;
}

export interface Payload {
  path: string;
  /** The offset in the file that assets count from. */
  start: number;
  manifest: Manifest;
}

/** The bytes that follow the assets. */
export function encodeManifest(manifest: Manifest): Buffer {
  const json = Buffer.from(JSON.stringify(manifest));
  const trailer = Buffer.alloc(TRAILER_SIZE);
  trailer.writeBigUInt64LE(BigInt(manifest.assets.reduce((sum, asset) => sum + asset.length, 0)), 0);
  trailer.writeBigUInt64LE(BigInt(json.length), 8);
  trailer.writeUInt32LE(Bun.hash.xxHash32(json), 16);
  trailer.writeUInt32LE(FORMAT_VERSION, 20);
  trailer.write(MAGIC, 24, "latin1");
  return Buffer.concat([json, trailer]);
}

const MACH_O_MAGIC = 0xfeedfacf;
export const LC_CODE_SIGNATURE = 0x1d;

/** Each load command of a Mach-O header, with its offset. */
export function loadCommands(header: Buffer): { type: number; at: number }[] {
  const commands = [];
  for (let left = header.readUInt32LE(16), at = 32; left > 0 && at + 16 <= header.length; left--) {
    commands.push({ type: header.readUInt32LE(at), at });
    at += Math.max(8, header.readUInt32LE(at + 4));
  }
  return commands;
}

/** Where a Mach-O code signature or a PE certificate table begins. */
function signatureOffset(file: RandomAccess): number | undefined {
  const header = Buffer.from(file.read(0, 1 << 16));
  if (header.length < 1024) return undefined;
  if (header.readUInt32LE(0) === MACH_O_MAGIC) {
    const signature = loadCommands(header).find(({ type }) => type === LC_CODE_SIGNATURE);
    return signature && header.readUInt32LE(signature.at + 8);
  }
  const certificateEntry = header.readUInt32LE(0x3c) + 168;
  const isPe = header.toString("latin1", 0, 2) === "MZ" && certificateEntry + 4 <= header.length;
  return isPe ? header.readUInt32LE(certificateEntry) : undefined;
}

/** Where the trailer begins that ends, but for padding, at `limit`. */
function trailerBefore(file: RandomAccess, limit = 0): number | undefined {
  const from = limit - TRAILER_SIZE - SIGNATURE_ALIGNMENT;
  if (from < 0) return undefined;
  const window = file.read(from, limit - from);
  let end = window.length;
  while (end > TRAILER_SIZE && window[end - 1] === 0) end--;
  for (let at = 0; at < MAGIC.length; at++) {
    if (window[end - MAGIC.length + at] !== MAGIC.charCodeAt(at)) return undefined;
  }
  return from + end - TRAILER_SIZE;
}

export class DamagedExecutable extends UserError {
  constructor(readonly reason: string) {
    super(`the executable is damaged: ${reason}`, REDOWNLOAD_HINT);
  }
}

export function readPayload(file: RandomAccess): Payload {
  const at = trailerBefore(file, file.size) ?? trailerBefore(file, signatureOffset(file));
  if (at === undefined) throw new DamagedExecutable("it is truncated, or holds no uvbox payload");
  const trailer = file.read(at, TRAILER_SIZE);
  const field = (offset: number, size: number): number =>
    size && (trailer[offset] as number) + 256 * field(offset + 1, size - 1);
  const version = field(20, 4);
  if (version !== FORMAT_VERSION) {
    throw new UserError(`the payload has the unknown format ${version}`, `use a newer uvbox, or ${REDOWNLOAD_HINT}`);
  }
  const length = field(8, 8);
  const start = at - length - field(0, 8);
  if (length > LIMITS.manifest || start < 0) throw new DamagedExecutable("its trailer is out of range");
  const json = file.read(at - length, length);
  if (length === 0 || Bun.hash.xxHash32(json) !== field(16, 4)) {
    throw new DamagedExecutable("its manifest fails its checksum");
  }
  return { path: file.path, start, manifest: JSON.parse(new TextDecoder().decode(json)) as Manifest };
}
