// The library under Node. Each call runs in a process of the pinned Bun; bridge.ts is the other end.

import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { UserError } from "../../common/user-error.js";
import { bunCommand } from "./bun-command.js";

export { UserError };

/** @typedef {import("./index.js").BuildOptions} BuildOptions */

/**
 * @param {import("./bridge.ts").Call} call
 * @param {Pick<BuildOptions, "onEvent" | "onWarning">} listeners
 * @returns {Promise<unknown>}
 */
async function callBun(call, { onEvent, onWarning } = {}) {
  const child = spawn(...bunCommand("node/bridge.ts"), { stdio: ["pipe", "pipe", "inherit"], windowsHide: true });
  /** @type {Promise<string>} */
  const ended = new Promise((resolve) => {
    child.on("error", (error) => resolve(error.message));
    child.on("close", (code, signal) => resolve(`it ended with ${signal ?? code}`));
  });
  // A child that is gone shows in `ended`.
  child.stdin.on("error", () => {});
  try {
    child.stdin.write(`${JSON.stringify(call)}\n`);
    for await (const line of createInterface({ input: child.stdout })) {
      /** @type {import("./bridge.ts").Reply} */
      const reply = JSON.parse(line);
      if ("event" in reply) onEvent?.(reply.event);
      else if ("warning" in reply) onWarning?.(reply.warning);
      else if ("result" in reply) return reply.result;
      else if ("refusal" in reply) throw new UserError(reply.refusal.message, reply.refusal.hint, reply.refusal.detail);
      else throw Object.assign(new Error(reply.failure.message), reply.failure);
    }
    throw new Error(`uvbox's Bun gave no answer: ${await ended}`);
  } finally {
    // At the end of its input the child stops, and removes what is unfinished.
    child.stdin.end();
    child.stdout.resume();
    await ended;
  }
}

/** @type {typeof import("./index.js").build} */
export async function build(given) {
  const { onEvent, onWarning, ...options } = { ...given };
  const result = await callBun({ build: options, takesEvents: !!onEvent }, { onEvent, onWarning });
  return /** @type {import("./index.js").BuildResult} */ (result);
}

/** @type {typeof import("./index.js").inspect} */
export async function inspect(file) {
  return /** @type {import("./index.js").Inspection} */ (await callBun({ inspect: file }));
}
