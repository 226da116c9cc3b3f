import { SIGNATURE_ALIGNMENT } from "../common/payload/format.ts";
import { resourceSection, type WindowsDetails } from "./pe-resources.ts";
import { bytesPiece, joinPieces, roundUp, TooLarge, type Piece, type RuntimeParts, type Sealed } from "./pieces.ts";

const SECTION_HEADER_SIZE = 40;
const READ_ONLY_DATA = 0x40000040;
const GUI_SUBSYSTEM = 2;
/** The offset of `DependentLoadFlags` in the load configuration, and its value for "search System32 alone". */
const [DEPENDENT_LOAD_FLAGS, SEARCH_SYSTEM32] = [0x4e, 0x800];

/** The offsets of the header fields of a PE32+ file. */
function fieldsOf(head: Buffer) {
  const coff = head.readUInt32LE(0x3c) + 4;
  const optional = coff + 20;
  return {
    sectionCount: coff + 2,
    sectionAlignment: optional + 32,
    fileAlignment: optional + 36,
    imageSize: optional + 56,
    headersSize: optional + 60,
    checksum: optional + 64,
    subsystem: optional + 68,
    resourceDirectory: optional + 128,
    loadConfiguration: optional + 192,
    sections: optional + head.readUInt16LE(coff + 16),
  };
}

/** The sum of the little-endian 16-bit words, with carries folded in. */
function wordSum(chunks: Iterable<Uint8Array>, initial = 0): number {
  let sum = initial;
  let odd = false;
  for (const chunk of chunks) {
    let at = 0;
    if (odd && chunk.length > 0) [sum, odd] = [sum + 256 * (chunk[at++] as number), false];
    for (; at + 1 < chunk.length; at += 2) sum += (chunk[at] as number) + 256 * (chunk[at + 1] as number);
    if (at < chunk.length) [sum, odd] = [sum + (chunk[at] as number), true];
  }
  return sum === 0 ? 0 : ((sum - 1) % 0xffff) + 1;
}

/** Windows loads a program's imported DLLs before any of its code runs, and looks first in its folder, such as Downloads. */
function restrictDllSearch(file: Buffer, sections: number[], address: number): void {
  const header = sections.findLast((at) => file.readUInt32LE(at + 12) <= address);
  if (!header) throw new Error("the Windows runtime has no load configuration");
  const offset = address - file.readUInt32LE(header + 12) + file.readUInt32LE(header + 20);
  file.writeUInt16LE(SEARCH_SYSTEM32, offset + DEPENDENT_LOAD_FLAGS);
}

/**
 * Blanks Bun's icon and version information, in `file` itself. They lie between other sections and cannot grow
 * there, so sealing adds a new resource section. The notes are the body's word sum and Bun's application manifest.
 */
export function splitPe(file: Buffer): RuntimeParts {
  const fields = fieldsOf(file);
  const headLength = file.readUInt32LE(fields.headersSize);
  const count = file.readUInt16LE(fields.sectionCount);
  const sections = Array.from({ length: count }, (_, index) => fields.sections + index * SECTION_HEADER_SIZE);
  const header = sections.find((at) => file.readUInt32LE(at + 12) === file.readUInt32LE(fields.resourceDirectory));
  if (!header || fields.sections + (count + 1) * SECTION_HEADER_SIZE > headLength) {
    throw new Error("the Windows runtime has no room for new resources");
  }
  const resources = file.subarray(file.readUInt32LE(header + 20)).subarray(0, file.readUInt32LE(header + 16));
  const manifest = /(<\?xml[^>]*>\s*)?<assembly\b.*<\/assembly>/s.exec(resources.toString("latin1"))?.[0];
  if (!manifest || file.length % 2 !== 0) throw new Error("the Windows runtime has an unexpected layout");
  restrictDllSearch(file, sections, file.readUInt32LE(fields.loadConfiguration));
  resources.fill(0);
  file.write(".unused\0", header, "latin1");
  const sum = Buffer.alloc(2);
  sum.writeUInt16LE(wordSum([file.subarray(headLength)]));
  const notes = Buffer.concat([sum, Buffer.from(manifest, "latin1")]);
  return { head: file.subarray(0, headLength), bodyLength: file.length - headLength, tail: Buffer.alloc(0), notes };
}

/** Adds the app's resources as a last section, appends the payload, and sets the checksum. */
export function sealPe(runtime: RuntimeParts, payload: Piece, details: WindowsDetails): Sealed {
  const head = Buffer.from(runtime.head);
  const fields = fieldsOf(head);
  const fileAlignment = head.readUInt32LE(fields.fileAlignment);
  const runtimeSize = head.length + runtime.bodyLength;
  const address = head.readUInt32LE(fields.imageSize);
  const resources = resourceSection(details, runtime.notes.subarray(2), address);
  const [offset, stored] = [roundUp(runtimeSize, fileAlignment), roundUp(resources.length, fileAlignment)];
  const size = roundUp(offset + stored + payload.length, SIGNATURE_ALIGNMENT);
  if (size >= 2 ** 32) throw new TooLarge(size);

  const count = head.readUInt16LE(fields.sectionCount);
  const header = head.subarray(fields.sections + count * SECTION_HEADER_SIZE).fill(0, 0, SECTION_HEADER_SIZE);
  header.write(".rsrc", "latin1");
  [resources.length, address, stored, offset].forEach((value, index) => header.writeUInt32LE(value, 8 + 4 * index));
  header.writeUInt32LE(READ_ONLY_DATA, 36);
  head.writeUInt16LE(count + 1, fields.sectionCount);
  head.writeUInt32LE(address + roundUp(resources.length, head.readUInt32LE(fields.sectionAlignment)), fields.imageSize);
  head.writeUInt32LE(address, fields.resourceDirectory);
  head.writeUInt32LE(resources.length, fields.resourceDirectory + 4);
  if (details.gui) head.writeUInt16LE(GUI_SUBSYSTEM, fields.subsystem);

  const beforePayload = Buffer.alloc(size - payload.length - runtimeSize);
  beforePayload.set(resources, offset - runtimeSize);
  const tail = joinPieces([bytesPiece(beforePayload), payload]);
  head.writeUInt32LE(0, fields.checksum);
  const sum = wordSum(tail.chunks(), wordSum([head], runtime.notes.readUInt16LE(0)));
  head.writeUInt32LE((sum + size) % 2 ** 32, fields.checksum);
  return { head, tail };
}
