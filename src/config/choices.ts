import type { Embeddable, Format } from "./options.js";

export const EMBEDDABLE: Embeddable[] = ["uv", "python", "dependencies"];

export const FORMATS: Format[] = ["tar.gz", "tar.xz"];
