import { expect, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { unzipSync } from "fflate";
import { parse } from "plist";
import { inspect } from "uvbox";
import { secretsOf } from "../../src/output/code-signing/sign-command.ts";
import { configureDesktop } from "../support/desktop.ts";
import { slowUnixScenario } from "../support/world.ts";

const WINDOWS = ["--target", "x86_64-pc-windows-msvc"];

test("a signer's secrets are found in its arguments and its variables", () => {
  const command = ["tool", "/p", "a", "--p12-password=bb", "-key", "pkcs11:id=1?pin-value=123", "/f", "id.pfx"];
  const variables = { TOKEN_PIN: "9876", PFX_PASS: "hunter2", PWD: "/work", USE_TOKEN: "1" };
  expect(secretsOf(command, variables)).toEqual(["hunter2", "9876", "123", "bb", "a"]);
});

slowUnixScenario("the signer gets each executable and bundle, and what it adds to a bundle is shipped", async (w) => {
  const script = `echo "\${1##*/}" >> signed; cp "$2" entitlements
    if [ -d "$1" ]; then echo ticket > "$1/Contents/CodeResources"; else printf '\\0' >> "$1"; fi`;
  const macos = ["sh", "-ec", script, "sh", "{file}", "{entitlements}"];
  configureDesktop(w, { desktop: { name: "My $(notes)" }, sign: { macos } });
  const targets = ["--target", "aarch64-apple-darwin", "--target", "x86_64-unknown-linux-gnu"];
  const { artifacts, stderr } = await w.dist(["script", w.write({ "notes.py": "" }), ...targets]);
  const read = (name) => readFileSync(join(w.src, name), "utf8");
  expect(read("signed")).toBe("notes\nMy $(notes).app\n");
  expect(stderr.match(/did not change [^;]*/g)).toEqual(["did not change My $(notes).app for aarch64-apple-darwin"]);
  expect(parse(read("entitlements"))["com.apple.security.cs.allow-jit"]).toBe(true);
  const [, archive, bundle] = artifacts.map(({ path }) => path);
  expect((await inspect(archive)).size % 2).toBe(1);
  expect(Object.keys(unzipSync(readFileSync(bundle)))).toContain("My $(notes).app/Contents/CodeResources");
});

slowUnixScenario(
  "a signer that fails, is missing or damages the file writes nothing, and shows no secret",
  async (w) => {
    w.write({ "main.py": "", "keys/id.p12": "" });
    const refusal = async (windows) => {
      w.configure({ sign: { windows } });
      const stderr = await w.refusedBuild(["project", ...WINDOWS], { env: { CARD_PIN: "4711" } });
      expect(existsSync(join(w.src, "dist"))).toBe(false);
      return stderr;
    };
    const talks = ["sh", "-c", 'echo "wrong: $2 $CARD_PIN"; exit 3', "{file}", "/p", "abc"];
    expect(await refusal(talks)).toMatch(/ended with code 3\n +wrong: \*{4} \*{4}\n/);
    expect(await refusal(["absent-signer", "{file}"])).toContain("it is not found");
    expect(await refusal(["sh", "-c", 'echo signature >> "$0"', "{file}"])).toContain("no longer holds its app");
    expect(await refusal(["true", "keys/id.p12", "{file}"])).toContain("`keys/id.p12` is a key");
    expect(await refusal(["signtool", "sign"])).toContain("with `{file}` among them");
    expect(await refusal("signtool sign {file}")).toContain("must be a list of arguments");
  },
);
