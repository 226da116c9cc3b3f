export type * from "./types.js";

/** The names of assets. `wheels` and `metadata` are prefixes, followed by a wheel's file name. */
export const ASSET = {
  uv: "uv",
  python: "python",
  certificates: "certificates.pem",
  constraints: "constraints.txt",
  requirements: "requirements.txt",
  lock: "pylock.toml",
  lockedRequirements: "locked.txt",
  notices: "THIRD-PARTY-NOTICES.txt",
  files: "files",
  fileList: "files.json",
  wheels: "wheels/",
  metadata: "metadata/",
  /** Followed by the icon's side in pixels. */
  icons: "icons/",
} as const;
