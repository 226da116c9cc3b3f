import { statSync } from "node:fs";
import { join } from "node:path";
import { readChunks, writeChunks } from "../../common/files.ts";
import { enforceLimit, LIMITS } from "../../common/limits.ts";
import type { CarriedFile } from "../../common/payload/manifest.ts";
import { bytesPiece, joinPieces, type Piece } from "../../targets/pieces.ts";
import type { PlannedFile } from "../plan/plan.ts";

export interface PackedFiles {
  path: string;
  list: CarriedFile[];
}

export function filePiece(path: string, start = 0, end = statSync(path).size): Piece {
  return { length: end - start, chunks: () => readChunks(path, start, end - start) };
}

/** Copies the files end to end. The payload is read several times, and the originals may change meanwhile. */
export async function packFiles(files: PlannedFile[], work: string): Promise<PackedFiles | undefined> {
  if (files.length === 0) return undefined;
  const pieces = files.map(({ contents }) => ("file" in contents ? filePiece(contents.file) : bytesPiece(contents)));
  const whole = joinPieces(pieces);
  enforceLimit(whole.length, LIMITS.unpacked, "the project");
  const path = join(work, "files");
  await writeChunks(path, whole.chunks());
  const list = files.map(({ path, executable }, at) => ({ path, size: (pieces[at] as Piece).length, executable }));
  return { path, list };
}
