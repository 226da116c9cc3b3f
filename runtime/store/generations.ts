import { basename, dirname, join } from "node:path";
import { isLink, listFolder, publishText } from "../../common/files.ts";
import type { Layout } from "../warm/layout.ts";
import { encodeState, readState, STATE_FORMAT, type Generation, type StateDraft } from "../warm/state.ts";
import { formerPaths } from "./cleanup/forwarding.ts";

/** A generation's record: a state that names only that generation. A damaged `state.json` is rebuilt from these. */
export const RECORD_FILE = "generation.json";

export const generationFolder = (layout: Layout, { id }: Generation) => join(layout.tools, id);

export const readRecord = (folder: string) => readState(join(folder, RECORD_FILE))?.current;

export function writeRecord(layout: Layout, current: Generation): Promise<void> {
  return publishText(join(layout.tools, current.id, RECORD_FILE), encodeState({ format: STATE_FORMAT, current }));
}

export function generationFolders(layout: Pick<Layout, "tools">): string[] {
  return listFolder(layout.tools)
    .map((id) => join(layout.tools, id))
    .filter((path) => !isLink(path));
}

/** The generations that a state names: the current one, and the previous one if there is one. */
export function namedGenerations(state: StateDraft | undefined): Generation[] {
  return [state?.current, state?.previous].filter((each) => each !== undefined);
}

/** The complete generations, oldest first. */
export function recordedGenerations(layout: Layout): Generation[] {
  return generationFolders(layout)
    .sort((one, other) => serialOf(basename(one)) - serialOf(basename(other)))
    .flatMap((folder) => readRecord(folder) ?? []);
}

/** Reads the state. If it is damaged, rebuilds it from the two newest complete generations. */
export function recoverState(layout: Layout): StateDraft | undefined {
  const state = readState(layout.state);
  if (state) return state;
  const [current, previous] = recordedGenerations(layout).reverse();
  return current && { current, previous };
}

/** Older launchers named a generation by the time and random letters. Those count as 0. */
const serialOf = (id: string) => (/^\d+$/.test(id) ? Number(id) : 0);

/**
 * A new generation's name is a number that was never used here. It is short because apps put sockets into their
 * environment, and a socket's path may have only about 100 bytes.
 */
export function nextGenerationId(layout: Layout): string {
  const named = namedGenerations(readState(layout.state)).map(({ id }) => id);
  const removed = formerPaths(layout).map((path) => dirname(path));
  return String(Math.max(0, ...[...listFolder(layout.tools), ...removed, ...named].map(serialOf)) + 1);
}
