import { expect } from "bun:test";
import { copyFileSync, readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { inspect } from "../../src/index.ts";
import { must } from "../support/processes.ts";
import { host, newKey, release } from "../support/releases.ts";
import { scenario, systemScenario, unixScenario } from "../support/world.ts";

unixScenario("`keygen` writes a private file, never over another, and prints only the public key", async (w) => {
  const made = await w.uvbox(["keygen", "key"]);
  const secret = readFileSync(join(w.src, "key"), "utf8");
  expect([made.stdout, statSync(join(w.src, "key")).mode & 0o777]).toEqual([
    expect.stringMatching(/^RW\S{54}\n$/),
    0o600,
  ]);
  expect(await w.uvbox(["keygen", "key"])).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining("already exists"),
  });
  expect(readFileSync(join(w.src, "key"), "utf8")).toBe(secret);
  expect((await w.uvbox(["keygen", "no/key"])).stderr).toMatch(/does not exist\nhint: name a file in a folder/);
});

systemScenario("keys and signatures are minisign's, in both directions", async (w) => {
  const ours = await newKey(w);
  const theirs = { path: join(w.root, "theirs.key") };
  await must(["minisign", "-G", "-W", "-s", theirs.path, "-p", join(w.root, "theirs.pub")]);
  theirs.publicKey = readFileSync(join(w.root, "theirs.pub"), "utf8").split("\n")[1];
  for (const key of [ours, theirs]) {
    const app = await release(w, "1.0", key);
    await w.ok(app);
    const folder = dirname(await release(w, "2.0", key));
    const description = join(folder, `tool-${w.target}.release`);
    expect(await must(["minisign", "-V", "-P", key.publicKey, "-m", description])).toContain(
      `tool 2.0 for ${w.target}`,
    );
    const signAnew = async (text) => {
      await Bun.write(description, text);
      await must(["minisign", "-S", "-s", key.path, "-m", description]);
      host(w, folder);
    };
    const original = readFileSync(description, "utf8");
    await signAnew(original.replace('"launcher": 1', '"launcher": 99'));
    expect(await w.refused([app, "self", "update"])).toContain(
      `tool 2.0 needs a newer executable, which is at ${w.url}/get`,
    );
    await signAnew(original.replace(w.target, "aarch64-apple-darwin"));
    expect(await w.refused([app, "self", "update"])).toContain("is for tool on aarch64-apple-darwin");
    await signAnew(original);
    expect(await w.stdout([app, "self", "update"])).toBe("Updated tool from 1.0 to 2.0\n");
  }
});

scenario("a release needs a version, a listed key and one channel, and no message shows the key", async (w) => {
  const [key, other] = [await newKey(w), await newKey(w, "other")];
  const secret = readFileSync(other.path, "utf8").split("\n")[1];
  w.write({ "tool.py": "" });
  const refusal = (UVBOX_SIGNING_KEY, ...flags) =>
    w.refusedBuild(["script", "tool.py", ...flags], { env: { UVBOX_SIGNING_KEY } });
  w.configure({ release: { "public-key": key.publicKey } });
  const version = ["--release-version", "1.0"];
  const said = [
    await refusal(key.path),
    await refusal("", ...version),
    await refusal(secret, ...version),
    await refusal(secret.slice(0, -9), ...version),
    await refusal(key.path, "--release-version", "nightly"),
  ];
  [
    "--release-version",
    "needs its secret key",
    "is not in `[release] public-key`",
    "neither a secret key nor",
    "can be ordered",
  ].forEach((text, at) => expect(said[at]).toContain(text));
  expect(said.join()).not.toContain(secret.slice(80, 120));
  w.configure({ release: { "public-key": key.publicKey }, package: { version: { "auto-update": true } } });
  expect(await refusal(key.path, ...version)).toContain("an app has one channel");
});

scenario("the secret key is never carried, and no build backend or smoke test sees it", async (w) => {
  const key = await newKey(w);
  const secret = readFileSync(key.path, "utf8");
  copyFileSync(key.path, join(w.src, "shop.key"));
  w.write({ "main.py": "import os, sys\nsys.exit('UVBOX_SIGNING_KEY' in os.environ)" });
  w.configure({ release: { "public-key": key.publicKey }, project: { include: ["*.py", "*.sh", "shop.key"] } });
  const [args, options] = [
    ["project", "--release-version", "1", "--smoke-test="],
    { env: { UVBOX_SIGNING_KEY: secret } },
  ];
  const app = await w.build(args, options);
  expect((await inspect(app)).files.map(({ path }) => path)).toEqual(["main.py"]);
  expect(
    readdirSync(dirname(app)).filter((name) => readFileSync(join(dirname(app), name)).includes(secret.split("\n")[1])),
  ).toEqual([]);
  w.write({ "deploy.sh": `export UVBOX_SIGNING_KEY='${secret}'` });
  expect(await w.refusedBuild(args, options)).toContain("`deploy.sh` holds the secret key");
});
