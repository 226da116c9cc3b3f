import { expect } from "bun:test";
import { Ledger, ledgerApp } from "../support/ledger.ts";
import { announce } from "../support/tracking.ts";
import { scenario, unixScenario } from "../support/world.ts";

scenario("an update waits while the app runs, says so, and begins with the first start after", async (w) => {
  const app = await ledgerApp(w);
  const ledger = new Ledger(w, app);
  await ledger.serve();
  announce(w, "2.0");
  const waiting = "probe 2.0 is ready, and begins with the first start after the running probe 1.0 has ended";
  expect(await w.stdout([app, "self", "update"])).toContain(waiting);
  expect(await w.stdout([app, "self", "info"])).toContain(waiting);
  expect([await ledger.add(), await ledger.serve(), await ledger.add()]).toEqual(["1.0", "1.0", "1.0"]);
  await ledger.stop({ kill: true });
  expect(await w.stdout([app, "self", "info"])).not.toContain(waiting);
  expect(await ledger.add()).toBe("2.0");
});

for (const [how, restart] of [
  ["in its own process", "os.execv(program, [program])"],
  ["as a new process", "subprocess.Popen([program]); time.sleep(0.5)"],
]) {
  unixScenario(`an app that restarts itself ${how} gets the new version, with its files`, async (w) => {
    const code = `import os, subprocess, sys, time
from . import VERSION
def main():
    with open(os.path.join(sys.prefix, "starts"), "a+") as starts:
        starts.write(VERSION + " ")
        starts.seek(0)
        print(starts.read(), flush=True)
    if sys.argv[1:]:
        program = os.environ["UVBOX_EXECUTABLE"]
        subprocess.run([program, "self", "update", "--to", "2.0"], check=True, capture_output=True)
        ${restart}`;
    for (const version of ["1.0", "2.0"]) w.server.publish("probe", version, { files: { "probe/cli.py": code } });
    announce(w, "1.0");
    w.configure({ package: { version: { dynamic: `${w.url}/version.txt` } } });
    expect(await w.stdout([await w.build(), "restart"])).toBe("1.0 \n1.0 2.0 \n");
  });
}

scenario("a rollback waits for the running app too", async (w) => {
  const app = await ledgerApp(w);
  const ledger = new Ledger(w, app);
  await ledger.add();
  await w.ok([app, "self", "update", "--to", "2.0"]);
  await ledger.serve();
  expect(await w.stdout([app, "self", "rollback"])).toContain("1.0 is ready");
  expect([await ledger.add(), await ledger.serve()]).toEqual(["2.0", "2.0"]);
  await ledger.stop();
  expect(await ledger.add()).toBe("1.0");
});
