import { statSync } from "node:fs";
import { crc32 } from "node:zlib";
import { readChunks, readRange } from "../files.ts";
import { enforceLimit, LIMITS } from "../limits.ts";
import { badArchive, checkEntryName, type ArchiveEntry } from "./entries.ts";
import { inflated } from "./inflate.ts";

export const ZIP = {
  localHeader: 0x04034b50,
  directoryEntry: 0x02014b50,
  directoryEnd: 0x06054b50,
  /** A 32-bit field with this value has its real one in a Zip64 record. */
  overflow: 0xffffffff,
  stored: 0,
  deflated: 8,
} as const;
const ZIP64_LOCATOR = 0x07064b50;

interface Member {
  name: string;
  method: number;
  crc: number;
  size: number;
  packedSize: number;
  offset: number;
}

function readDirectory(path: string, subject: string): Buffer {
  const { size } = statSync(path);
  const tail = readRange(path, Math.max(0, size - 0x10100), 0x10100);
  let end = tail.length - 22;
  while (end >= 0 && tail.readUInt32LE(end) !== ZIP.directoryEnd) end--;
  if (end < 0) throw badArchive(subject, "it has no zip directory");
  let [length, offset] = [tail.readUInt32LE(end + 12), tail.readUInt32LE(end + 16)];
  if (end >= 20 && tail.readUInt32LE(end - 20) === ZIP64_LOCATOR) {
    const record = readRange(path, Number(tail.readBigUInt64LE(end - 12)), 56);
    [length, offset] = [Number(record.readBigUInt64LE(40)), Number(record.readBigUInt64LE(48))];
  }
  if (offset + length > size) throw badArchive(subject, "it is cut short");
  enforceLimit(length, LIMITS.archiveDirectory, `the directory of ${subject}`);
  return readRange(path, offset, length);
}

function applyZip64Fields(member: Member, extra: Buffer): void {
  for (let at = 0; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    if (extra.readUInt16LE(at) !== 1) continue;
    const overflowed = (["size", "packedSize", "offset"] as const).filter((field) => member[field] === ZIP.overflow);
    overflowed.forEach((field, index) => (member[field] = Number(extra.readBigUInt64LE(at + 4 + 8 * index))));
  }
}

function readMembers(path: string, subject: string): Member[] {
  const directory = readDirectory(path, subject);
  const members: Member[] = [];
  for (let at = 0; at < directory.length;) {
    if (directory.readUInt32LE(at) !== ZIP.directoryEntry) throw badArchive(subject, "its directory is damaged");
    const nameEnd = at + 46 + directory.readUInt16LE(at + 28);
    const extraEnd = nameEnd + directory.readUInt16LE(at + 30);
    const member = {
      name: directory.toString("utf8", at + 46, nameEnd),
      method: directory.readUInt16LE(at + 10),
      crc: directory.readUInt32LE(at + 16),
      packedSize: directory.readUInt32LE(at + 20),
      size: directory.readUInt32LE(at + 24),
      offset: directory.readUInt32LE(at + 42),
    };
    applyZip64Fields(member, directory.subarray(nameEnd, extraEnd));
    checkEntryName(member.name, subject);
    members.push(member);
    at = extraEnd + directory.readUInt16LE(at + 32);
  }
  return members;
}

async function* contentsOf(member: Member, path: string, subject: string): AsyncGenerator<Buffer> {
  const damaged = badArchive(subject, `\`${member.name}\` is damaged`);
  const header = member.offset < statSync(path).size ? readRange(path, member.offset, 30) : Buffer.alloc(0);
  if (header.length < 30 || header.readUInt32LE(0) !== ZIP.localHeader) throw damaged;
  if (member.method !== ZIP.stored && member.method !== ZIP.deflated) {
    throw badArchive(subject, `\`${member.name}\` uses the unknown compression ${member.method}`);
  }
  const start = member.offset + 30 + header.readUInt16LE(26) + header.readUInt16LE(28);
  const packed = readChunks(path, start, member.packedSize);
  let [size, crc] = [0, 0];
  for await (const chunk of member.method === ZIP.stored ? packed : inflated(packed, "raw", subject, member.size)) {
    if ((size += chunk.length) > member.size) throw damaged;
    crc = crc32(chunk, crc);
    yield chunk;
  }
  if (size !== member.size || crc !== member.crc) throw damaged;
}

/** The files of a zip archive. Only its directory is held in memory. */
export function zipEntries(path: string, subject: string): ArchiveEntry[] {
  try {
    return readMembers(path, subject)
      .filter(({ name }) => !name.endsWith("/"))
      .map((member) => ({ name: member.name, size: member.size, chunks: () => contentsOf(member, path, subject) }));
  } catch (error) {
    throw error instanceof RangeError ? badArchive(subject, "its directory is damaged") : error;
  }
}
