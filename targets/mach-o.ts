import { LC_CODE_SIGNATURE, loadCommands, SIGNATURE_ALIGNMENT } from "../common/payload/format.ts";
import {
  bytesPiece,
  joinPieces,
  roundUp,
  TooLarge,
  blocksOf,
  type Piece,
  type RuntimeParts,
  type Sealed,
} from "./pieces.ts";

const LC_SYMTAB = 0x2;
const LC_SEGMENT_64 = 0x19;
const LC_UUID = 0x1b;
const PAGE_SHIFT = 12;
const PAGE = 1 << PAGE_SHIFT;
const SEGMENT_ALIGNMENT = 0x4000;
const HASH_SIZE = 32;
const DIRECTORY_HEADER_SIZE = 88;
const AD_HOC = 0x2;
/** `codesign` replaces such a signature without `--force`. It seals no other file, so a bundle cannot have it. */
const LINKER_SIGNED = 0x20000;
/** The two empty blobs that `codesign --sign -` adds. */
const NO_REQUIREMENTS = { slot: 2, bytes: bigEndian(0xfade0c01, 12, 0) };
const NO_CERTIFICATE = { slot: 0x10000, bytes: bigEndian(0xfade0b01, 8) };

/** What the signature of a bundle's executable covers besides the code. */
export interface BundleSeal {
  identifier: string;
  /** `Info.plist` */
  info: Uint8Array;
  /** `_CodeSignature/CodeResources` */
  resources: Uint8Array;
}

function commandAt(head: Buffer, type: number, segment?: string): number {
  const named = (at: number) => !segment || head.toString("latin1", at + 8, at + 24).split("\0")[0] === segment;
  const command = loadCommands(head).find((each) => each.type === type && named(each.at));
  if (!command) throw new Error(`the macOS runtime has no load command ${segment ?? type}`);
  return command.at;
}

const sha256 = (bytes: Uint8Array) => Bun.CryptoHasher.hash("sha256", bytes);

function hashPages(piece: Piece): Buffer {
  const hashes = Buffer.alloc(Math.ceil(piece.length / PAGE) * HASH_SIZE);
  let at = 0;
  for (const page of blocksOf(piece, PAGE)) at += sha256(page).copy(hashes, at);
  return hashes;
}

/** Drops the old signature. The body is whole pages, and the notes are their hashes. */
export function splitMachO(file: Buffer): RuntimeParts {
  const headLength = roundUp(32 + file.readUInt32LE(20), PAGE);
  const signature = file.readUInt32LE(commandAt(file, LC_CODE_SIGNATURE) + 8);
  const body = file.subarray(headLength, signature - (signature % PAGE));
  return {
    head: file.subarray(0, headLength),
    bodyLength: body.length,
    tail: file.subarray(headLength + body.length, signature),
    notes: hashPages(bytesPiece(body)),
  };
}

function bigEndian(...words: number[]): Buffer {
  const bytes = Buffer.alloc(4 * words.length);
  words.forEach((word, index) => bytes.writeUInt32BE(word, 4 * index));
  return bytes;
}

/**
 * A signature is a SuperBlob: an index, the CodeDirectory with the page hashes at its end, and further blobs. Returns
 * the bytes before and after those hashes.
 */
function signatureFrame(head: Buffer, name: string, codeLimit: number, bundle?: BundleSeal): [Buffer, Buffer] {
  const pages = Math.ceil(codeLimit / PAGE);
  const identifier = Buffer.from(`${bundle?.identifier ?? name}\0`);
  // The special slots count backwards from the page hashes: -3, -2, -1.
  const sealed = bundle ? [bundle.resources, NO_REQUIREMENTS.bytes, bundle.info] : [];
  const blobs = bundle ? [NO_REQUIREMENTS, NO_CERTIFICATE] : [];
  const hashOffset = DIRECTORY_HEADER_SIZE + identifier.length + sealed.length * HASH_SIZE;
  const directorySize = hashOffset + pages * HASH_SIZE;
  const flags = bundle ? AD_HOC : AD_HOC | LINKER_SIGNED;
  const directory = Buffer.alloc(DIRECTORY_HEADER_SIZE);
  directory.set(bigEndian(0xfade0c02, directorySize, 0x20400, flags, hashOffset));
  directory.set(bigEndian(DIRECTORY_HEADER_SIZE, sealed.length, pages, codeLimit), 20);
  const SHA256 = 2;
  directory.set([HASH_SIZE, SHA256, 0, PAGE_SHIFT], 36);
  const text = commandAt(head, LC_SEGMENT_64, "__TEXT");
  const MAIN_BINARY = 1n;
  [head.readBigUInt64LE(text + 40), head.readBigUInt64LE(text + 48), MAIN_BINARY].forEach((value, index) =>
    directory.writeBigUInt64BE(value, 64 + 8 * index),
  );
  const entries = [{ slot: 0, size: directorySize }, ...blobs.map(({ slot, bytes }) => ({ slot, size: bytes.length }))];
  let end = 12 + 8 * entries.length;
  const index = entries.flatMap(({ slot, size }) => [slot, (end += size) - size]);
  const special = sealed.map(sha256);
  return [
    Buffer.concat([bigEndian(0xfade0cc0, end, entries.length, ...index), directory, identifier, ...special]),
    Buffer.concat(blobs.map(({ bytes }) => bytes)),
  ];
}

/**
 * macOS tells programs apart by their UUID, as for the permission to use the local network. Like a linker's, ours is a
 * hash of the contents.
 */
function setUuid(head: Buffer, pageHashes: Buffer): void {
  const uuid = sha256(Buffer.concat([head, pageHashes])).subarray(0, 16);
  // The bits that say version 3, of RFC 4122's variant.
  uuid.writeUInt8((uuid.readUInt8(6) & 0x0f) | 0x30, 6);
  uuid.writeUInt8((uuid.readUInt8(8) & 0x3f) | 0x80, 8);
  head.set(uuid, commandAt(head, LC_UUID) + 8);
}

/** Puts the payload inside `__LINKEDIT` and signs the result ad hoc. */
export function sealMachO(runtime: RuntimeParts, payload: Piece, name: string, bundle?: BundleSeal): Sealed {
  const head = Buffer.from(runtime.head);
  const unpadded = head.length + runtime.bodyLength + runtime.tail.length + payload.length;
  const codeLimit = roundUp(unpadded, SIGNATURE_ALIGNMENT);
  if (codeLimit * (1 + HASH_SIZE / PAGE) + PAGE >= 2 ** 32) throw new TooLarge(codeLimit);
  const [before, after] = signatureFrame(head, name, codeLimit, bundle);
  const signatureSize = before.length + Math.ceil(codeLimit / PAGE) * HASH_SIZE + after.length;

  const signature = commandAt(head, LC_CODE_SIGNATURE);
  head.writeUInt32LE(codeLimit, signature + 8);
  head.writeUInt32LE(signatureSize, signature + 12);
  const linkEdit = commandAt(head, LC_SEGMENT_64, "__LINKEDIT");
  const segmentSize = codeLimit + signatureSize - Number(head.readBigUInt64LE(linkEdit + 40));
  head.writeBigUInt64LE(BigInt(roundUp(segmentSize, SEGMENT_ALIGNMENT)), linkEdit + 32);
  head.writeBigUInt64LE(BigInt(segmentSize), linkEdit + 48);
  // Apple's tools refuse bytes in the segment that no table owns, so the string table grows over the payload.
  const symbols = commandAt(head, LC_SYMTAB);
  head.writeUInt32LE(codeLimit - head.readUInt32LE(symbols + 16), symbols + 20);

  const signed = joinPieces([bytesPiece(runtime.tail), bytesPiece(Buffer.alloc(codeLimit - unpadded)), payload]);
  const tailHashes = hashPages(signed);
  setUuid(head, tailHashes);
  const hashes = [hashPages(bytesPiece(head)), runtime.notes, tailHashes];
  return { head, tail: joinPieces([signed, bytesPiece(Buffer.concat([before, ...hashes, after]))]) };
}
