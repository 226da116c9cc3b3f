import { resolve } from "node:path";
import { describeFailure, print, say } from "../../common/messages.ts";
import { BUILDER_VERSION } from "../about.ts";
import { parseInvocation, type Invocation } from "./arguments.ts";
import type { SHELLS } from "./commands.ts";

async function run(invocation: Invocation): Promise<void> {
  const { command, operands, flags } = invocation;
  const operand = operands[0] as string;
  if (flags.has("version")) return print(`uvbox ${BUILDER_VERSION}`);
  if (!command || flags.has("help")) return print(await (await import("./help.ts")).helpText(command));
  switch (command) {
    case "completion":
      return print((await import("./completion.ts")).completionScript(operand as (typeof SHELLS)[number]));
    case "init": {
      const { path, command: next, remark } = await (await import("../init.ts")).init(resolve(operand ?? "."));
      return print(`Wrote ${path}. ${remark} Build with \`${next}\`.`);
    }
    case "keygen": {
      const publicKey = (await import("../signing/secret-key.ts")).generateKey(resolve(operand));
      say(
        `Wrote the secret key to ${resolve(operand)}. Keep a backup of it. The public key goes into \`[release] public-key\`.`,
      );
      return print(publicKey);
    }
    case "inspect": {
      const inspection = await (await import("../output/inspect.ts")).inspect(operand);
      return print(
        flags.has("json")
          ? JSON.stringify(inspection, null, 2)
          : (await import("./inspect-command.ts")).formatInspection(inspection),
      );
    }
    default:
      return (await import("./build-command.ts")).runBuildCommand(command, invocation);
  }
}

try {
  await run(parseInvocation(process.argv.slice(2)));
  process.exit(0);
} catch (error) {
  say(describeFailure(error, "check that path; the builder's own cache moves with `UVBOX_BUILD_CACHE`"));
  process.exit(1);
}
