import { warn } from "../../common/events.ts";
import type { AppCode } from "../python/app-code.ts";
import type { Facts } from "../python/facts.ts";

const DATABASE = /\.(db|sqlite3?)$/i;
const SETUP_FILE = /(^|\/)((init|create|setup)_?(db|database|tables)\.py|schema\.sql)$/i;

/** Flask's tutorial makes the tables in a command, `flask init-db`, which a start does not run. */
function makesTables({ calls, texts }: Facts): boolean {
  if (calls.some(({ name, args }) => name === "command" && /^init.?db$/.test(String(args[0])))) return false;
  return (
    calls.some(({ name }) => name === "executescript" || name === "create_all") ||
    texts.some(({ value }) => /\bcreate table\b/i.test(value))
  );
}

/** The author made the tables once by hand, and `.gitignore` usually keeps that database out. */
export function checkDatabase({ files }: AppCode, carried: string[]): void {
  const [source] = [...files].find(([, { calls }]) => calls.some(({ callee }) => callee === "sqlite3.connect")) ?? [];
  const setup = carried.find((path) => SETUP_FILE.test(path));
  if (!source || !setup || carried.some((path) => DATABASE.test(path)) || files.values().some(makesTables)) return;
  warn(
    `${source} opens a database, but none is carried, and the app does not run \`${setup}\`; make a fresh one and name it in \`[project] include\`, as in \`["*", "app.db"]\`, or have the app create its tables where they are missing`,
  );
}
