import * as fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { bestEffort, orUndefined } from "./best-effort.ts";
import { errorCode, UserError } from "./errors.ts";

export type Chunks = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

export const CHUNK_SIZE = 1 << 20;

/** Streams a part of a file. Each chunk is overwritten by the next. */
export function* readChunks(path: string | Buffer, start = 0, length?: number): Generator<Buffer> {
  const file = fs.openSync(path, "r");
  try {
    const end = length === undefined ? fs.fstatSync(file).size : start + length;
    const buffer = Buffer.allocUnsafeSlow(Math.min(CHUNK_SIZE, end - start));
    for (let position = start; position < end;) {
      const count = fs.readSync(file, buffer, 0, Math.min(buffer.length, end - position), position);
      if (count === 0)
        throw new UserError(`\`${path}\` ends too early`, "it is cut short, or changed while being read");
      position += count;
      yield buffer.subarray(0, count);
    }
  } finally {
    fs.closeSync(file);
  }
}

/** Up to `length` bytes; fewer at the end of the file. */
export function readRange(path: string, start: number, length: number): Buffer {
  const file = fs.openSync(path, "r");
  try {
    const buffer = Buffer.alloc(length);
    return buffer.subarray(0, fs.readSync(file, buffer, 0, length, start));
  } finally {
    fs.closeSync(file);
  }
}

export function sha256(data: string | Uint8Array | Iterable<Uint8Array>): string {
  const hasher = new Bun.CryptoHasher("sha256");
  if (typeof data === "string" || data instanceof Uint8Array) hasher.update(data);
  else for (const chunk of data) hasher.update(chunk);
  return hasher.digest("hex");
}

/** Passes chunks on, and shows each to `observe` first. */
export async function* tapChunks(chunks: Chunks, observe: (chunk: Uint8Array) => unknown): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) {
    observe(chunk);
    yield chunk;
  }
}

export async function collect(chunks: Chunks): Promise<Buffer> {
  const copies: Buffer[] = [];
  for await (const chunk of chunks) copies.push(Buffer.from(chunk));
  return Buffer.concat(copies);
}

/** Reads a stream part by part. Each call of the result yields the next bytes, up to the offset `end`. */
export function streamReader(source: Generator<Buffer> | AsyncGenerator<Buffer>, cutShort: () => Error) {
  let pending: Buffer = Buffer.alloc(0);
  let position = 0;
  return async function* until(end: number): AsyncGenerator<Buffer> {
    while (position < end) {
      if (pending.length === 0) {
        const next = await source.next();
        if (next.done) throw cutShort();
        pending = next.value;
      }
      const part = pending.subarray(0, end - position);
      pending = pending.subarray(part.length);
      position += part.length;
      yield part;
    }
  };
}

export function writeAll(file: number, bytes: Uint8Array, position?: number): void {
  for (let done = 0; done < bytes.length;)
    done += fs.writeSync(file, bytes, done, bytes.length - done, position === undefined ? null : position + done);
}

export async function writeChunks(path: string, chunks: Chunks, mode = 0o600): Promise<void> {
  const file = fs.openSync(path, "w", mode);
  try {
    for await (const chunk of chunks) writeAll(file, chunk);
  } catch (error) {
    if ((error as { syscall?: string }).syscall === "write") Object.assign(error as object, { path });
    throw error;
  } finally {
    fs.closeSync(file);
  }
}

/** Like `writeChunks`, and returns the sha256 of what it wrote. */
export async function writeHashed(path: string, chunks: Chunks, mode?: number): Promise<string> {
  const hasher = new Bun.CryptoHasher("sha256");
  const hashed = tapChunks(chunks, (chunk) => hasher.update(chunk));
  await writeChunks(path, hashed, mode);
  return hasher.digest("hex");
}

export function makePrivateFolder(path: string): string {
  fs.mkdirSync(path, { recursive: true, mode: 0o700 });
  return path;
}

/** The names in a folder, sorted; none where there is no folder. */
export function listFolder(path: string): string[] {
  try {
    return fs.readdirSync(path).sort();
  } catch (error) {
    if (errorCode(error) === "ENOENT" || errorCode(error) === "ENOTDIR") return [];
    throw error;
  }
}

export function isFile(path: string): boolean {
  return fs.existsSync(path) && fs.statSync(path).isFile();
}

/** A junction counts too. */
export function isLink(path: string): boolean {
  return !!fs.lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink();
}

/** On Windows a virus scanner holds each new file for a moment, and it cannot be moved or deleted until it lets go. */
function retryWhileLocked(action: () => void): void {
  for (let wait = 10; ; wait *= 2) {
    try {
      return action();
    } catch (error) {
      const isHeld = ["EPERM", "EACCES", "EBUSY", "ENOTEMPTY"].includes(errorCode(error) ?? "");
      if (process.platform !== "win32" || !isHeld || wait > 3000) throw error;
      Bun.sleepSync(wait);
    }
  }
}

export function rename(from: string | Buffer, to: string | Buffer): void {
  retryWhileLocked(() => fs.renameSync(from, to));
}

/** Deletes a file or a tree, if it is there. Links are not followed. */
export function remove(path: string): void {
  if (process.platform !== "win32") return fs.rmSync(path, { recursive: true, force: true, maxRetries: 3 });
  // Bun's own recursive delete gives up half-way under Wine, and waits for no scanner.
  const stats = fs.lstatSync(path, { throwIfNoEntry: false });
  if (stats?.isDirectory()) for (const name of listFolder(path)) remove(join(path, name));
  if (stats) retryWhileLocked(() => (stats.isDirectory() ? fs.rmdirSync(path) : fs.unlinkSync(path)));
}

export function uniqueName(): string {
  return Date.now().toString(36) + crypto.randomUUID().slice(0, 6);
}

/** A temporary name beside `path`. It holds our process id, so that a later run can tell whether its writer has died. */
export function draftPath(path: string): string {
  return `${path}.${uniqueName()}.${process.pid}.part`;
}

/** Makes `path` a link to a folder. On Windows that is a junction, which needs no privilege but an absolute `target`. */
export function replaceLink(path: string, target: string, draft = draftPath(path)): void {
  if (isLink(path) && fs.readlinkSync(path).replace(/\\$/, "") === target.replace(/\\$/, "")) return;
  fs.symlinkSync(target, draft, "junction");
  if (process.platform === "win32" && isLink(path)) fs.unlinkSync(path);
  rename(draft, path);
}

/** Gives `use` a free path beside `path`, and deletes what it leaves there. The drafts of killed runs go first. */
export async function withDraft<T>(path: string, use: (draft: string) => Promise<T>): Promise<T> {
  const folder = makePrivateFolder(dirname(path));
  bestEffort(() => removeAbandonedDrafts(folder, `${basename(path)}.`));
  const draft = draftPath(path);
  return use(draft).finally(() => remove(draft));
}

/** Makes a file or folder appear whole or not at all. */
export function publish(path: string, fill: (draft: string) => unknown): Promise<void> {
  return withDraft(path, async (draft) => {
    await fill(draft);
    rename(draft, path);
  });
}

/** Publishes a text file, unless it already holds this text. It gets exactly `mode`, or else is private to the user. */
export async function publishText(path: string, text: string, mode?: number): Promise<void> {
  if (isFile(path) && fs.readFileSync(path, "utf8") === text) return;
  await publish(path, (draft) => {
    fs.writeFileSync(draft, text, { mode: 0o600 });
    if (mode) fs.chmodSync(draft, mode);
  });
}

/** For small records that can be done without. Undefined where the file is missing or damaged. */
export function readJson<T>(path: string): T | undefined {
  return orUndefined(() => JSON.parse(fs.readFileSync(path, "utf8")) as T | null) ?? undefined;
}

/** Deletes the drafts in a folder whose writers have died. */
export function removeAbandonedDrafts(folder: string, prefix = ""): void {
  for (const name of listFolder(folder).filter((each) => each.startsWith(prefix))) {
    const writer = /\.(\d+)\.part$/.exec(name)?.[1];
    if (writer && !isAlive(Number(writer))) remove(`${folder}/${name}`);
  }
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === "EPERM";
  }
}

/** The bytes that deleting the paths frees. A file with hard links counts once, and only if all are among the paths. */
export function reclaimableSize(...paths: string[]): number {
  const linksSeen = new Map<bigint, bigint>();
  const visit = (each: string): number => {
    const stats = fs.lstatSync(each, { bigint: true, throwIfNoEntry: false });
    if (!stats) return 0;
    if (stats.isDirectory()) return listFolder(each).reduce((sum, name) => sum + visit(`${each}/${name}`), 0);
    const seen = (linksSeen.get(stats.ino) ?? 0n) + 1n;
    linksSeen.set(stats.ino, seen);
    return seen >= stats.nlink ? Number(stats.size) : 0;
  };
  return paths.reduce((sum, path) => sum + visit(path), 0);
}

/** Puts a file at a second path, without a copy where the file system allows. */
export function linkOrCopy(from: string, to: string): string {
  try {
    fs.linkSync(fs.realpathSync(from), to);
  } catch {
    fs.copyFileSync(from, to);
  }
  return to;
}
