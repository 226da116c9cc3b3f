import { writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { errorCode, UserError } from "../../../common/errors.ts";
import { isSecretName, mask, rememberSecrets } from "../../../common/secrets.ts";
import { runProgram } from "../../../common/subprocess.ts";
import type { Context } from "../../plan/context.ts";
import type { Plan } from "../../plan/plan.ts";

// Runs the publisher's `[sign]` command, and keeps its secrets out of messages and executables.

/** What Bun's manual asks for under the hardened runtime. The launcher's calls into libc are compiled at run time. */
const ENTITLEMENTS = [
  "allow-jit",
  "allow-unsigned-executable-memory",
  "disable-executable-page-protection",
  "allow-dyld-environment-variables",
  "disable-library-validation",
].map((name) => `com.apple.security.cs.${name}`);

/** Such as signtool's `/p`, osslsigncode's `-pass`, jsign's `--storepass` and AzureSignTool's `-kvs`. */
const SECRET_OPTION = /^(?:\/|--?)(?:p|kvs|kvt|[\w-]*(?:pass|password|secret|token|pin))$/i;
const KEY_OPTION = /^(?:\/|--?)(?:f|[\w-]*(?:pass|key|p12|pkcs12|pem)[\w-]*)$/i;
const KEY_FILE = /\.(p12|pfx|p8|pvk|jks|key)$/i;
const MAX_LINES_SHOWN = 60;

/** Each argument with the one before it, and `--option=value` as the same pair. */
function optionPairs(command: string[]): [option: string, value: string][] {
  return command.map((word, at) => {
    const [, option = command[at - 1] ?? "", value = word] = /^(-[\w-]+)=(.*)$/s.exec(word) ?? [];
    return [option, value];
  });
}

/** The passwords that a signer can know of: in its arguments, in a PKCS#11 address, and in its variables. */
export function secretsOf(command: string[], variables: Record<string, string | undefined>): string[] {
  const given = optionPairs(command).flatMap(([option, value]) =>
    SECRET_OPTION.test(option) ? value : (/\bpin-value=([^;&]+)/.exec(value)?.[1] ?? []),
  );
  const isSecret = (name: string) => isSecretName(name) || /(^|_)(PASS|PASSPHRASE|PIN)$|_PWD$/i.test(name);
  // Masking a variable such as `USE_TOKEN=1` would garble every number.
  const inherited = Object.entries(variables).flatMap(([name, value = ""]) =>
    isSecret(name) && value.length >= 4 ? value : [],
  );
  return [...given, ...inherited]
    .filter((secret) => secret && !secret.includes("{file}"))
    .sort((one, other) => other.length - one.length);
}

/** A key or password file in a project's folder would be carried like any other file. */
export function checkKeysNotShipped({ cwd }: Context, command: string[], { files }: Plan): void {
  const keys = optionPairs(command).filter(([option, value]) => KEY_OPTION.test(option) || KEY_FILE.test(value));
  const paths = keys.map(([, value]) => resolve(cwd, value));
  const shipped = files.find(({ contents }) => "file" in contents && paths.includes(contents.file));
  if (shipped)
    throw new UserError(
      `\`${shipped.path}\` is a key of \`[sign]\`, which must never be shipped`,
      "move it out of the project, or list it in `[project] exclude`",
    );
}

async function writeEntitlements(work: string): Promise<string> {
  const path = join(work, "entitlements.plist");
  const { build } = await import("plist");
  writeFileSync(path, `${build(Object.fromEntries(ENTITLEMENTS.map((name) => [name, true])))}\n`);
  return path;
}

/** `subject` names the file in a failure's message. */
export async function runSignCommand(
  { cwd, work }: Context,
  command: string[],
  file: string,
  subject: string,
): Promise<void> {
  const entitlements = command.some((word) => word.includes("{entitlements}")) ? await writeEntitlements(work) : "";
  const words = command.map((word) =>
    word.replace(/\{(file|entitlements)\}/g, (_, name) => (name === "file" ? file : entitlements)),
  );
  const secrets = secretsOf(command, process.env);
  // `UVBOX_DEBUG` logs the command and its output.
  for (const secret of secrets) rememberSecrets({ SECRET: secret });
  const { code, stdout, stderr } = await runProgram(words, { cwd }).catch((error: unknown) => {
    throw new UserError(
      `cannot start \`${command[0]}\` to sign ${subject}: ${errorCode(error) === "ENOENT" ? "it is not found" : "it is no program"}`,
      "install it, or correct the first word of the command in `[sign]`",
    );
  });
  if (code === 0) return;
  const output = secrets.reduce(
    (text, secret) => text.replaceAll(secret, "****"),
    `${stdout.trimEnd()}\n${stderr.trimEnd()}`,
  );
  throw new UserError(
    `cannot sign ${subject}: \`${command[0]}\` ended with code ${code}`,
    "correct the command in `[sign]`, or its certificate; nothing was written",
    mask(output).split("\n").slice(-MAX_LINES_SHOWN).join("\n"),
  );
}
