// A program that makes one call of the library for index.js: a line of JSON on stdin, and lines of JSON on stdout.

import { errorCode, errorMessage } from "../../common/errors.ts";
import { print } from "../../common/messages.ts";
import * as library from "../index.ts";
import type * as Declared from "./index.js";

export type Call = { build: Declared.BuildOptions; takesEvents: boolean } | { inspect: string };

export type Reply =
  | { event: Declared.BuildEvent }
  | { warning: string }
  | { result: unknown }
  | { refusal: Pick<Declared.UserError, "message" | "hint" | "detail"> }
  | { failure: { message: string; stack?: string; code?: string } };

const { build, inspect, UserError } = library satisfies typeof Declared;

const reply = (message: Reply) => print(JSON.stringify(message));

function perform(call: Call): Promise<unknown> {
  if (!("build" in call)) return inspect(call.inspect);
  const onEvent = call.takesEvents ? (event: Declared.BuildEvent) => reply({ event }) : undefined;
  return build({ ...call.build, onEvent, onWarning: (warning) => reply({ warning }) });
}

async function answer(call: Call): Promise<void> {
  try {
    reply({ result: await perform(call) });
  } catch (error) {
    const message = errorMessage(error);
    if (error instanceof UserError) reply({ refusal: { message, hint: error.hint, detail: error.detail } });
    else reply({ failure: { message, stack: (error as Error).stack, code: errorCode(error) } });
  }
}

// Leaving through `exit` lets a build remove its unfinished files.
for (const signal of ["SIGINT", "SIGTERM"] as const) {
  process.on(signal, () => {
    reply({ failure: { message: `the build was interrupted by ${signal}` } });
    process.exit(1);
  });
}
for await (const line of console) if (line) void answer(JSON.parse(line) as Call);
process.exit(0);
