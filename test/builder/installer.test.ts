import { expect } from "bun:test";
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  statSync,
  symlinkSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { sha256 } from "../../common/files.ts";
import { addressOf } from "../../src/output/publishing/downloads.ts";
import { installScript } from "../../src/output/publishing/installer.ts";
import { TARGETS } from "../../targets/table.ts";
import { must } from "../support/processes.ts";
import { host } from "../support/releases.ts";
import { answer } from "../support/server.ts";
import { HOST, ROOT } from "../support/tools.ts";
import { scenario, systemScenario } from "../support/world.ts";

const SHELLS = { dash: ["dash"], bash: ["bash"], busybox: ["busybox", "sh"], zsh: ["zsh"] };
const BASICS = "uname getconf ldd sed mkdir mktemp rm mv chmod cat ln readlink tar gzip xz".split(" ");

/** A folder for `PATH`, with these programs and with `stubs`, which are shell scripts. */
function toolbox(w, programs, stubs = {}) {
  const folder = join(w.root, `tools-${readdirSync(w.root).length}`);
  mkdirSync(folder);
  for (const name of programs.filter((each) => !(each in stubs))) symlinkSync(Bun.which(name), join(folder, name));
  for (const [name, body] of Object.entries(stubs)) chmodSync(w.write({ [name]: `#!/bin/sh\n${body}` }, folder), 0o755);
  return folder;
}

/** A script for "executables" that are only their target's name, which the server has. */
function scriptFor(w, targets, { name = "tool", commands = [], url = `${w.url}/get` } = {}) {
  const downloads = targets.map((target) => ({
    target,
    kind: "executable",
    path: `${name}-${target}`,
    sha256: sha256(target),
    url: addressOf(url, `${name}-${target}`),
  }));
  w.server.routes.clear();
  for (const { target, path } of downloads)
    w.server.routes.set(`${decodeURIComponent(new URL(url).pathname)}/${path}`, (_, response) =>
      answer(response, 200, target),
    );
  return installScript({ name, commands, downloads });
}

const pipe = (w, script, { shell = SHELLS.dash, args = [], env } = {}) =>
  w.run([Bun.which(shell[0]), ...shell.slice(1), "-s", "--", ...args], { input: script, env });

systemScenario("the install line gives a working command with its links, from every format", async (w) => {
  const wheel = w.wheel("probe", "1.0", { scripts: ["probe", "second"] });
  w.configure({ release: { url: `${w.url}/get` } });
  const bin = join(w.home, ".local/bin");
  for (const flags of [[], ["--format", "tar.xz"], ["--no-archive"]]) {
    const { otherFiles } = await w.dist([
      "wheel",
      wheel,
      "--scripts",
      "all",
      "--installer",
      "--target",
      HOST.triple,
      ...flags,
    ]);
    const script = otherFiles.find((path) => path.endsWith("/install.sh"));
    await must(["shellcheck", script]);
    host(w, dirname(script));
    const before = statSync(join(bin, "probe"), { throwIfNoEntry: false })?.ino;
    const { stderr } = await w.ok(["sh", "-c", `curl -LsSf ${w.url}/get/install.sh | sh`]);
    expect(stderr).toEndWith(`  export PATH=${bin}:"$PATH"\n`);
    expect(stderr).toContain(`Installed ${bin}/probe, with the commands second\n`);
    expect(statSync(join(bin, "probe")).ino).not.toBe(before);
    expect(readdirSync(bin).sort()).toEqual(["probe", "second"]);
    expect(await w.version(join(bin, "second"))).toBe("1.0");
  }
  expect(readdirSync(w.home).sort()).toEqual([".cache", ".local"]);
  // With nothing but busybox, as on Alpine.
  const { artifacts, otherFiles } = await w.dist([
    "wheel",
    wheel,
    "--installer",
    "--target",
    HOST.triple,
    "--format",
    "tar.xz",
  ]);
  host(w, dirname(artifacts[0].path));
  const PATH = toolbox(w, []);
  await must(["busybox", "--install", "-s", PATH]);
  const script = readFileSync(otherFiles.find((path) => path.endsWith("/install.sh")));
  const stubs = toolbox(w, [], { ldd: "echo GLIBC" });
  expect(
    (await pipe(w, script, { shell: SHELLS.busybox, args: ["--dir", "b"], env: { PATH: `${stubs}:${PATH}` } })).code,
  ).toBe(0);
  expect(await w.version(join(w.cwd, "b/probe"))).toBe("1.0");
});

for (const [title, shell] of Object.entries(SHELLS)) {
  systemScenario(`under ${title}, names, addresses and folders stay text`, async (w) => {
    const name = "it's $(touch pwned) `touch pwned` $HOME & é ’";
    const commands = [name, '"$(touch pwned)"', "-n", "a b'*"];
    const url = `${w.url}/a'b$(touch\${IFS}pwned);[1-2]"$&?x='$y`;
    const script = scriptFor(w, [HOST.triple], { name, commands, url });
    await must(["shellcheck", w.write({ "install.sh": script })]);
    for (const tools of [
      ["curl", "sha256sum"],
      ["wget", "openssl"],
      ["curl", "shasum"],
    ]) {
      const folder = join(w.home, `${tools.join()} '"$x \\ *`);
      const { code, stderr } = await pipe(w, script, {
        shell,
        args: [`--dir=${folder}`],
        env: { PATH: toolbox(w, [...BASICS, ...tools]) },
      });
      expect({ code, stderr }).toMatchObject({ code: 0 });
      expect(readdirSync(folder).sort()).toEqual(commands.toSorted());
      expect([readFileSync(join(folder, "-n"), "utf8"), readlinkSync(join(folder, "-n"))]).toEqual([HOST.triple, name]);
      const advised = /^ {2}(export .*)$/m.exec(stderr)[1];
      expect(await w.stdout(["sh", "-c", `${advised}; printf %s "\${PATH%%:*}"`])).toBe(folder);
    }
    expect(readdirSync(w.cwd)).toEqual([]);
  });

  systemScenario(`under ${title}, a script that is cut off does nothing`, async (w) => {
    const script = scriptFor(w, [HOST.triple]).trimEnd();
    const lineEnds = [...script.matchAll(/\n/g)].map(({ index }) => index + 1);
    for (const length of [...lineEnds, ...Array.from({ length: 30 }, (_, back) => script.length - 1 - back)])
      await pipe(w, script.slice(0, length), { shell });
    expect(readdirSync(w.home)).toEqual([]);
    expect((await pipe(w, script, { shell })).code).toBe(0);
  });
}

systemScenario("the script picks the machine's target, and otherwise names what was built", async (w) => {
  const machine = (system, cpu, more) => ({
    PATH: toolbox(w, [...BASICS, "curl", "sha256sum"], {
      uname: `case $1 in -s) echo ${system} ;; *) echo ${cpu} ;; esac`,
      ...more,
    }),
  });
  const musl = { ldd: "echo 'musl libc (x86_64)' >&2; exit 1" };
  const all = TARGETS.map(({ triple }) => triple);
  for (const [env, built, expected] of [
    [machine("Linux", "x86_64"), all, "x86_64-unknown-linux-gnu"],
    [machine("Linux", "aarch64"), all, "aarch64-unknown-linux-gnu"],
    [machine("Linux", "x86_64", musl), all, "x86_64-unknown-linux-musl"],
    [machine("Darwin", "arm64"), all, "aarch64-apple-darwin"],
    [machine("Darwin", "x86_64", { sysctl: "exit 1" }), all, "x86_64-apple-darwin"],
    [machine("Darwin", "x86_64", { sysctl: "echo 1" }), all, "aarch64-apple-darwin"],
    [machine("Darwin", "arm64"), ["x86_64-apple-darwin"], "x86_64-apple-darwin"],
  ]) {
    for (const shell of [SHELLS.dash, SHELLS.zsh]) {
      w.wipeHome();
      expect((await pipe(w, scriptFor(w, built), { env, shell })).code).toBe(0);
      expect(readFileSync(join(w.home, ".local/bin/tool"), "utf8")).toBe(expected);
    }
  }
  w.wipeHome();
  const built = [HOST.triple, "aarch64-unknown-linux-gnu", "x86_64-pc-windows-msvc"];
  for (const [env, named] of [
    [machine("Linux", "x86_64", musl), "x86_64-unknown-linux-musl"],
    [machine("Linux", "aarch64", { getconf: "echo 32" }), "32-bit"],
    [machine("FreeBSD", "amd64"), "FreeBSD"],
    [machine("MINGW64_NT-10.0", "x86_64"), "MINGW"],
  ]) {
    const { code, stderr } = await pipe(w, scriptFor(w, built), { env });
    expect([code, stderr.includes(named), stderr.includes(`built for ${built.join(", ")}`)]).toEqual([1, true, true]);
  }
  expect(readdirSync(w.home)).toEqual([]);
});

systemScenario("a failed install leaves the old command, and shows no password", async (w) => {
  const bin = dirname(w.write({ ".local/bin/tool": "old", ".local/bin/other": "foreign" }, w.home));
  const url = `${w.url.replace("//", "//me:s3cret@")}/get`;
  const script = scriptFor(w, [HOST.triple], { commands: ["other"], url });
  const fails = async (text, options) => {
    const { code, stderr } = await pipe(w, script, options);
    expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringContaining(text) });
    expect(stderr).not.toContain("s3cret");
    expect([readdirSync(bin).sort(), readFileSync(join(bin, "tool"), "utf8")]).toEqual([["other", "tool"], "old"]);
  };
  await fails("needs curl or wget", { env: { PATH: toolbox(w, BASICS) } });
  await fails("needs sha256sum", { env: { PATH: toolbox(w, [...BASICS, "curl"]) } });
  await fails("takes no `--dri`", { args: ["--dri"] });
  await fails("name one with `--dir", { args: ["--dir"] });
  await fails("cannot make the folder", { args: ["--dir", join(bin, "tool/below")] });
  w.server.routes.set(`/get/tool-${HOST.triple}`, (_, response) => answer(response, 200, "a login page"));
  await fails("its sha256 differs");
  w.server.routes.clear();
  await fails("cannot download");
  await fails("cannot download", { env: { PATH: toolbox(w, [...BASICS, "wget"]) } });

  const earlier = toolbox(w, [], { tool: "" });
  const { stderr } = await pipe(w, scriptFor(w, [HOST.triple], { commands: ["other"] }), {
    env: { PATH: `${earlier}:${bin}:/usr/bin:/bin` },
  });
  expect(stderr).toContain("other belongs to something else");
  expect(stderr).toContain(`${earlier}/tool comes earlier`);
  expect(readFileSync(join(bin, "other"), "utf8")).toBe("foreign");
});

systemScenario("the manual's lines uninstall a command and its links, with nothing but busybox", async (w) => {
  const PATH = toolbox(w, []);
  await must(["busybox", "--install", "-s", PATH]);
  await pipe(w, scriptFor(w, [HOST.triple], { name: "app", commands: ["second"] }));
  const bin = dirname(w.write({ ".local/bin/app": "#!/bin/sh", ".local/bin/other": "" }, w.home));
  const [lines] = /^~\/\.local\/bin\/app self remove[^`]+/m.exec(
    readFileSync(join(ROOT, "docs/publishing.md"), "utf8"),
  );
  expect(await pipe(w, lines, { shell: SHELLS.busybox, env: { PATH } })).toMatchObject({ code: 0, stderr: "" });
  expect(readdirSync(bin)).toEqual(["other"]);
});

systemScenario("curl logs in with `~/.netrc`, and is given no file to write, which snap's could not", async (w) => {
  const script = scriptFor(w, [HOST.triple]);
  w.server.routes.set(`/get/tool-${HOST.triple}`, ({ headers }, response) =>
    answer(response, headers.authorization === `Basic ${btoa("me:made-up")}` ? 200 : 401, HOST.triple),
  );
  const curl = `[ -p /dev/stdout ] || exit 23; case "$*" in *.local*) exit 23 ;; esac; exec ${Bun.which("curl")} "$@"`;
  const env = { PATH: toolbox(w, [...BASICS, "sha256sum"], { curl }) };
  expect((await pipe(w, script, { env })).stderr).toContain("cannot download");
  w.write({ ".netrc": "machine 127.0.0.1 login me password made-up\n" }, w.home);
  expect((await pipe(w, script, { env })).code).toBe(0);
});

scenario("`--installer` needs an address", async (w) => {
  w.write({ "tool.py": "" });
  expect(await w.refusedBuild(["script", "tool.py", "--installer"])).toContain("[release] url");
  expect(existsSync(join(w.src, "dist"))).toBe(false);
});
