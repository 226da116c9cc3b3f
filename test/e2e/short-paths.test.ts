import { expect } from "bun:test";
import { rmSync } from "node:fs";
import { scenario } from "../support/world.ts";

scenario("an environment's path leaves room for a socket, and is never used twice", async (w) => {
  const app = await w.app();
  const { tools, installation } = await w.paths(app);
  const prefix = async () => (await w.report(app)).prefix.slice(installation.length).replaceAll("\\", "/");
  expect(await prefix()).toBe("/tools/1/probe");
  rmSync(tools, { recursive: true });
  expect(await prefix()).toBe("/tools/2/probe");
});
