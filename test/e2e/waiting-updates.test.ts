import { expect } from "bun:test";
import { Ledger, ledgerApp } from "../support/ledger.ts";
import { announce } from "../support/tracking.ts";
import { scenario } from "../support/world.ts";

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
