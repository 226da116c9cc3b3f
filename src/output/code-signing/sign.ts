import { mkdirSync, readdirSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { UserError } from "../../../common/errors.ts";
import { step, warn } from "../../../common/events.ts";
import { isFile, makePrivateFolder, readChunks, sha256, writeChunks } from "../../../common/files.ts";
import { summarize } from "../../../common/messages.ts";
import { verifyAssets, payloadOfFile } from "../../../common/payload/assets.ts";
import { joinPieces } from "../../../targets/pieces.ts";
import type { Target } from "../../../targets/table.ts";
import { filePiece } from "../../payload/carried-files.ts";
import type { Context } from "../../plan/context.ts";
import type { Segment } from "../archives/segments.ts";
import type { Form } from "../forms.ts";
import { runSignCommand } from "./sign-command.ts";

/** The signed file in segments. Signers nearly always leave the runtime's body alone, so its cached stream is reused. */
function segmentsOf(path: string, [head, body]: Segment[] = []): Segment[] {
  const { size } = statSync(path);
  const [start, end] = [head?.length ?? 0, (head?.length ?? 0) + (body?.length ?? 0)];
  const isKept = body?.packed && end < size && sha256(filePiece(path, start, end).chunks()) === sha256(body.chunks());
  return isKept ? [filePiece(path, 0, start), body, filePiece(path, end, size)] : [filePiece(path, 0, size)];
}

function checkPayload(path: string, expected: string, subject: string): void {
  try {
    const { manifest } = verifyAssets(payloadOfFile(path));
    if (JSON.stringify(manifest) !== expected) throw new Error("it is another file");
  } catch (error) {
    throw new UserError(
      `after signing, ${subject} no longer holds its app: ${summarize(error)}`,
      "the command in `[sign]` must sign the file in place, and change nothing else; nothing was written",
    );
  }
}

async function signForm(context: Context, command: string[], target: Target, form: Form): Promise<Form> {
  const folder = makePrivateFolder(join(context.work, "signing", `${target.triple}-${form.kind}`));
  for (const { name, segments, executable } of form.files) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    await writeChunks(join(folder, name), joinPieces(segments).chunks(), executable ? 0o755 : 0o644);
  }
  const [main] = form.files;
  // An executable, or the bundle's folder.
  const top = main.name.split("/")[0] as string;
  const path = join(folder, main.name);
  const subject = `${form.kind === "setup" ? "the setup program" : top} for ${target.triple}`;
  const [manifest, unsigned] = [JSON.stringify(payloadOfFile(path).manifest), sha256(readChunks(path))];
  step(`Signing ${subject}`);
  await runSignCommand(context, command, join(folder, top), subject);
  checkPayload(path, manifest, subject);
  if (sha256(readChunks(path)) === unsigned)
    warn(`\`${command[0]}\` did not change ${subject}; it must sign \`{file}\` in place`);
  // Signing a bundle rewrites its seal, and stapling adds a ticket.
  const inBundle = form.kind === "bundle" ? readdirSync(join(folder, top), { recursive: true, encoding: "utf8" }) : [];
  const others = inBundle
    .map((name) => `${top}/${name.replaceAll("\\", "/")}`)
    .filter((name) => name !== main.name && isFile(join(folder, name)))
    .sort()
    .map((name) => ({ name, segments: segmentsOf(join(folder, name)), executable: false }));
  return { ...form, files: [{ ...main, segments: segmentsOf(path, main.segments) }, ...others] };
}

/**
 * Returns the step that gives a form its code signature, where `[sign]` has a command for its system. One command runs
 * at a time, since a hardware token serves one, and none runs after a failure, since a wrong PIN may lock it.
 */
export function openCodeSigner(context: Context): (target: Target, form: Form) => Promise<Form> {
  let queue: Promise<unknown> = Promise.resolve();
  return async (target, form) => {
    const { windows, macos } = context.config.sign ?? {};
    const command = { windows, darwin: macos, linux: undefined }[target.os];
    if (!command) return form;
    const signed = queue.then(() => signForm(context, command, target, form));
    queue = signed;
    return signed;
  };
}
