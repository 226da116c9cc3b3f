import { sealElf, splitElf } from "./elf.ts";
import { sealMachO, splitMachO, type BundleSeal } from "./mach-o.ts";
import type { WindowsDetails } from "./pe-resources.ts";
import type { Piece, RuntimeParts, Sealed } from "./pieces.ts";
import type { Target } from "./table.ts";

// The Windows half loads `resedit`, which other builds do without.

export async function splitRuntime(target: Target, file: Buffer): Promise<RuntimeParts> {
  if (target.os === "windows") return (await import("./pe.ts")).splitPe(file);
  return target.os === "darwin" ? splitMachO(file) : splitElf(file);
}

export async function seal(
  target: Target,
  runtime: RuntimeParts,
  payload: Piece,
  details: WindowsDetails,
  bundle?: BundleSeal,
): Promise<Sealed> {
  if (target.os === "windows") return (await import("./pe.ts")).sealPe(runtime, payload, details);
  return target.os === "darwin" ? sealMachO(runtime, payload, details.name, bundle) : sealElf(runtime, payload);
}
