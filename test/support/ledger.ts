import { expect } from "bun:test";
import { until } from "./processes.ts";
import { announce } from "./tracking.ts";

/**
 * An app with two SQLite databases beside its code, one in each journal mode. `add` commits a row to both. `serve` keeps
 * them open, and commits for each line of its input. With no verb it only gives its version. It runs as a script too.
 */
export const ledgerCode = (version) => `import json, os, sqlite3, sys

def connect(mode):
    path = os.path.join(os.path.dirname(os.path.abspath(__file__)), mode + ".db")
    database = sqlite3.connect(path, timeout=60, isolation_level=None)
    database.execute("pragma journal_mode = " + mode).fetchall()
    database.execute("create table if not exists entries (filler)")
    return database

def commit(database):
    database.execute("insert into entries values (randomblob(3000))")
    [[rows]] = database.execute("select count(*) from entries")
    return [rows, *(line for [line] in database.execute("pragma integrity_check"))]

def main():
    if not sys.argv[1:]:
        return print(json.dumps({"version": "${version}"}))
    databases = {mode: connect(mode) for mode in ["wal", "delete"]}
    for _ in sys.stdin if sys.argv[1] == "serve" else [1]:
        counts = {mode: commit(database) for mode, database in databases.items()}
        print(json.dumps({"version": "${version}", **counts}), flush=True)

if __name__ == "__main__":
    main()
`;

export function publishLedger(w, version) {
  w.server.publish("probe", version, { files: { "probe/cli.py": ledgerCode(version) } });
}

/** The ledger as a package that follows `/version.txt`, now at 1.0 of the published 1.0 to 5.0. */
export function ledgerApp(w, version = {}) {
  for (let major = 1; major <= 5; major++) publishLedger(w, `${major}.0`);
  announce(w, "1.0");
  w.configure({ package: { version: { dynamic: `${w.url}/version.txt`, ...version } } });
  return w.build();
}

/** Uses a ledger app. After each commit, both databases must be intact and hold every row that was ever committed. */
export class Ledger {
  rows = 0;
  service;

  constructor(w, app, options) {
    Object.assign(this, { w, app, options });
  }

  #check(line) {
    const { version, ...databases } = JSON.parse(line);
    const expected = [++this.rows, "ok"];
    expect(databases).toEqual({ wal: expected, delete: expected });
    return version;
  }

  /** Commits by a short run. Gives the version that ran. */
  async add(app = this.app) {
    return this.#check(await this.w.stdout([app, "add"].flat(), this.options));
  }

  /** Commits by the service, which is started unless it is running. Gives the service's version. */
  async serve(app = this.app) {
    const { child, output } = (this.service ??= this.w.start([app, "serve"].flat(), this.options));
    output.stdout = "";
    child.stdin.write("\n");
    await until(() => output.stdout.endsWith("\n") || child.exitCode !== null, "the service's commit", output);
    if (!output.stdout) throw new Error(`the service has ended:\n${output.stderr}`);
    return this.#check(output.stdout);
  }

  /** Ends the service, if any. A killed one leaves its last rows in the `-wal` file. */
  async stop({ kill = false } = {}) {
    if (kill) this.service?.killGroup();
    else this.service?.child.stdin.end();
    await this.service?.done;
    this.service = undefined;
  }
}
