import type { Embeddable, Format, PackageManager } from "./options.js";

export const EMBEDDABLE: Embeddable[] = ["uv", "python", "dependencies"];

export const FORMATS: Format[] = ["tar.gz", "tar.xz"];

export const PACKAGE_MANAGERS: PackageManager[] = ["homebrew", "scoop", "winget"];
