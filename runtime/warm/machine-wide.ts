import type { Manifest } from "../../common/payload/manifest.ts";
import { absoluteVariable } from "../../common/variables.ts";
import { parentOf, WRITABLE_BY_OTHERS } from "./home.ts";
import { ACCESS, under, type Layout } from "./layout.ts";
import { ownership } from "./quick-files.ts";
import { installationIn } from "./release.ts";
import type { Generation } from "./state.ts";

const WINDOWS = process.platform === "win32";
const STICKY = 0o1000;

/** A folder that only root or an administrator can write. `%ProgramData%` would not do: anybody can add to it. */
export function machineFolder(): string {
  return WINDOWS ? `${absoluteVariable("ProgramFiles") ?? "C:\\Program Files"}\\uvbox` : "/opt/uvbox";
}

export function machineLayout(root: string, manifest: Manifest): Layout {
  return { ...installationIn({ chosen: root }, manifest), ...ACCESS.machine };
}

/** Always false on Windows, where only `--system` writes for all users, and the system itself checks the right. */
export function isRoot(): boolean {
  return process.geteuid?.() === 0;
}

/** The path, or the first folder above it, that somebody other than root could change. Missing ones do not count. */
export function firstWritableByOthers(path: string, upTo = "/"): string | undefined {
  if (WINDOWS) return undefined;
  for (let each = path; ; each = parentOf(each)) {
    const found = ownership(each);
    // In a sticky folder such as `/tmp`, nobody can replace what is root's.
    const isOpen = found && found.mode & WRITABLE_BY_OTHERS && !(found.mode & STICKY && each !== path && upTo === "/");
    if (found && (found.owner !== 0 || isOpen)) return each;
    if (each === upTo || each === "/") return undefined;
  }
}

/** The first path of an installation for all users that somebody other than root could have changed. */
export function findUntrustedPath(layout: Layout, { environment, sitePackages = "" }: Generation): string | undefined {
  return (
    firstWritableByOthers(layout.root) ??
    firstWritableByOthers(layout.state, layout.app) ??
    firstWritableByOthers(under(environment, sitePackages), layout.tools)
  );
}
