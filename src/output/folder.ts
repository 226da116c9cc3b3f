import { existsSync, mkdirSync, readFileSync, rmdirSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { bestEffort } from "../../common/best-effort.ts";
import { diskProblem, UserError } from "../../common/errors.ts";
import {
  draftPath,
  isFile,
  readChunks,
  remove,
  removeAbandonedDrafts,
  rename,
  writeHashed,
  type Chunks,
} from "../../common/files.ts";
import type { Artifact } from "../config/options.js";
import { ancestors } from "../config/toml.ts";

/** The output folder. Each file is written to a temporary name, and `commit` renames them all. */
export class OutputFolder {
  readonly #drafts = new Map<string, string>();
  #created: string[] = [];

  constructor(readonly path: string) {}

  async write(name: string, chunks: Chunks, mode = 0o644): Promise<Pick<Artifact, "path" | "size" | "sha256">> {
    const path = join(this.path, name);
    try {
      if (this.#drafts.size === 0) this.#prepare();
      if (existsSync(path) && !isFile(path))
        throw new UserError(`the folder \`${path}\` is in the way`, "move it, or choose another `--output`");
      const draft = draftPath(join(this.path, ".uvbox"));
      this.#drafts.set(path, draft);
      const sha256 = await writeHashed(draft, chunks, mode);
      return { path, size: statSync(draft).size, sha256 };
    } catch (error) {
      const problem = diskProblem(error);
      throw problem
        ? new UserError(problem, "choose a folder with `--output` that is writable and has free space")
        : error;
    }
  }

  /** Writes a file of this folder again, under another name. The original need not be committed yet. */
  copy(path: string, name: string): ReturnType<OutputFolder["write"]> {
    const source = this.#drafts.get(path) ?? path;
    return this.write(name, readChunks(source), statSync(source).mode & 0o777);
  }

  /** The final paths of the files written so far. */
  get written(): string[] {
    return [...this.#drafts.keys()];
  }

  #prepare(): void {
    this.#created = ancestors(this.path).filter((folder) => !existsSync(folder));
    mkdirSync(this.path, { recursive: true });
    removeAbandonedDrafts(this.path, ".uvbox.");
  }

  /** The lines of an existing `SHA256SUMS` whose files have not changed since. */
  #earlierChecksums(file: string): [name: string, line: string][] {
    if (!isFile(file)) return [];
    const isUnchanged = (name: string) =>
      isFile(join(this.path, name)) && statSync(join(this.path, name)).mtimeMs <= statSync(file).mtimeMs;
    const lines = [...readFileSync(file, "utf8").matchAll(/^[0-9a-f]{64} [ *](.+)$/gm)];
    return lines.map((match): [string, string] => [match[1] as string, match[0]]).filter(([name]) => isUnchanged(name));
  }

  /** Writes the checksums and gives every file its name. Returns the checksum file's path. */
  async commit(checksumsName: string, artifacts: Artifact[]): Promise<string> {
    const lines = new Map(this.#earlierChecksums(join(this.path, checksumsName)));
    for (const { path, sha256 } of artifacts) lines.set(basename(path), `${sha256}  ${basename(path)}`);
    const text = [...lines.keys()]
      .sort()
      .map((name) => `${lines.get(name)}\n`)
      .join("");
    const { path } = await this.write(checksumsName, [Buffer.from(text)]);
    for (const [final, draft] of this.#drafts) rename(draft, final);
    this.#created = [];
    return path;
  }

  /** Removes whatever was not committed. */
  discard(): void {
    for (const draft of this.#drafts.values()) bestEffort(() => remove(draft));
    for (const folder of this.#created) bestEffort(() => rmdirSync(folder));
  }
}
