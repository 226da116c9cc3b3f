import { expect, test } from "bun:test";
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parse } from "yaml";
import { inspect } from "uvbox";
import { parseInvocation } from "../../src/cli/arguments.ts";
import { repository } from "../support/git.ts";
import { must, until } from "../support/processes.ts";
import { publishReal } from "../support/real-packages.ts";
import { host, newKey } from "../support/releases.ts";
import { WINE_ROOT } from "../support/system.ts";
import { authority, pip, PYTHON, realUv, ROOT, stored } from "../support/tools.ts";
import { linuxScenario, NO_PYTHON, scenario, systemScenario } from "../support/world.ts";

const EXAMPLES = join(ROOT, "examples");
const downloads = await stored("example-wheels", async (folder) => {
  for (const version of ["6.0", "6.1"]) await pip("download", "--no-deps", "-d", folder, `cowsay==${version}`);
});

/** Copies an example with its made-up hosts replaced, and serves what it needs. Gives the variables that lead there. */
async function openExample(w, name, url = w.url) {
  cpSync(join(EXAMPLES, name), w.src, { recursive: true });
  for (const file of readdirSync(w.src).filter((each) => each.endsWith(".toml"))) {
    w.write({ [file]: readFileSync(join(w.src, file), "utf8").replace(/https:\/\/\w+\.example\.com/g, url) });
  }
  for (const file of readdirSync(downloads)) w.server.publishFile("cowsay", file, readFileSync(join(downloads, file)));
  const { wheel, wheelPath } = await realUv();
  w.server.publishFile("uv", wheel, readFileSync(wheelPath));
  return { env: { UV_DEFAULT_INDEX: `${w.url}/simple` } };
}

scenario("cowsay, by the README's command", async (w) => {
  const output = await must([process.execPath, join(EXAMPLES, "cowsay/run.ts")], {
    cwd: w.src,
    env: { ...process.env, UVBOX_HOME: w.home },
  });
  expect(output).toContain("| Hello from uvbox |");
});

systemScenario("desktop", async (w) => {
  const options = await openExample(w, "desktop");
  const app = await w.build(["script", "notes.py", "--release-version", "1.0.0"]);
  const screen = w.start(["Xvfb", "-displayfd", "1", "-nolisten", "tcp"]);
  await screen.says("\n");
  const env = { ...options.env, DISPLAY: `:${screen.output.stdout.trim()}` };
  const xdotool = (...args) => w.stdout(["xdotool", ...args], { env });
  const find = async (name) => (await xdotool("search", "--sync", "--onlyvisible", "--classname", name)).trim();
  const windowClass = `^${(await inspect(app)).desktop.windowClass}$`;
  const running = w.start([app, "--uvbox-from-menu"], { env });
  await xdotool("windowfocus", "--sync", await find(windowClass), "type", "x");
  const saved = () => [...new Bun.Glob("**/notes.txt").scanSync({ cwd: w.data, absolute: true })][0];
  await until(saved, "the saved notes");
  running.child.kill();
  expect((await running.done).code).toBe(143);
  writeFileSync(saved(), Buffer.of(0xff));
  const crashing = w.start([app, "--uvbox-from-menu"], { env });
  expect(await xdotool("getwindowname", await find("zenity"))).toBe("Notes\n");
  crashing.killGroup();
  screen.killGroup("SIGTERM");
  await screen.done;
});

scenario("wheel", async (w) => {
  const options = await openExample(w, "wheel");
  await w.uv(["build", "--wheel"]);
  expect(await w.stdout(await w.build(["wheel", "dist/*.whl"]), options)).toContain("Hello from a wheel");
});

scenario("script", async (w) => {
  const options = await openExample(w, "script");
  expect(await w.stdout(await w.build(["script", "moo.py"]), options)).toContain("Hello from a script");
});

scenario("project", async (w) => {
  const options = await openExample(w, "project");
  expect(await w.stdout(await w.build(["project"]), options)).toMatch(/Hello from a project[^]*Goodbye/);
});

scenario("web-app", async (w) => {
  const options = await openExample(w, "web-app");
  await publishReal(w, "flask");
  const server = w.start([await w.build(["project"], options)], options);
  await server.says("shop is running at");
  const page = await fetch(/http:\/\/127\.0\.0\.1:\d+/.exec(server.output.stderr)[0]);
  expect(await page.text()).toContain("<h1>Hello from a web app</h1>");
});

scenario("git", async (w) => {
  const options = await openExample(w, "git");
  const { url, folder, commit } = repository(w);
  cpSync(join(EXAMPLES, "wheel"), folder, { recursive: true });
  await commit({});
  expect(await w.stdout(await w.build(["git", `${url}@main`]), options)).toContain("Hello from git");
});

scenario("tracked-version", async (w) => {
  const options = await openExample(w, "tracked-version");
  const app = await w.build(["pypi"]);
  expect(await w.stdout([app, "-t", "moo"], options)).toContain("| moo |");
  w.server.routes.set("/cowsay/version.txt", "6.1");
  expect(await w.stdout([app, "self", "update"], options)).toBe("Updated cowsay from 6.0 to 6.1\n");
});

scenario("signed-releases", async (w) => {
  const options = await openExample(w, "signed-releases");
  const key = await newKey(w);
  w.write({ "uvbox.toml": readFileSync(join(w.src, "uvbox.toml"), "utf8").replace(/RWQA+/, key.publicKey) });
  const build = (version) =>
    w.build(["script", "hello.py", "--release-version", version], { env: { UVBOX_SIGNING_KEY: key.path } });
  const app = await build("1.0.0");
  expect(await w.stdout(app, options)).toBe("Hello from a signed release\n");
  w.write({ "hello.py": "print('Hello again')" });
  host(w, dirname(await build("1.1.0")));
  expect(await w.stdout(app, options)).toBe("Hello again\n");
});

scenario("company-registry", async (w) => {
  const ca = await authority();
  await openExample(w, "company-registry", await w.server.listen({ tls: ca }));
  w.write({ "company-ca.crt": readFileSync(join(w.src, "company-ca.crt")) + ca.pem });
  expect(
    await w.stdout([await w.build(["pypi"]), "-t", "moo"], {
      env: { HTTPS_PROXY: "http://127.0.0.1:1", NO_PROXY: "127.0.0.1" },
    }),
  ).toContain("| moo |");
});

linuxScenario("offline", async (w) => {
  const { env } = await openExample(w, "offline");
  const [name, value] = (await w.server.mirrorPython()).split("=");
  const app = await w.build(["pypi"], { env: { ...env, [name]: value } });
  w.server.close();
  expect(await w.stdout([app, "-t", "moo"], { env: NO_PYTHON })).toContain("| moo |");
});

systemScenario("linux-packages", async (w) => {
  const options = await openExample(w, "linux-packages");
  const { artifacts } = await w.dist(["pypi", "--linux", "--amd", "--nfpm", "nfpm.yaml", "--release-version", "1.0.0"]);
  await must(["dpkg-deb", "--extract", artifacts.find(({ kind }) => kind === "deb").path, w.cwd]);
  expect(await w.stdout([join(w.cwd, "usr/bin/cowsay"), "-t", "moo"], options)).toContain("| moo |");
});

/** An image is a Debian tree with a layer of ours on top. A container of it is read-only, and has no network. */
const IN_IMAGE = `mount -t overlay overlay -o "lowerdir=$1,upperdir=$0/layer,workdir=$0/work" "$0/image" && cd "$0/image" &&
mount --rbind /dev dev && mount -t proc proc proc && mount -o "remount,bind,$2" . && user=$3 && shift 3 && exec chroot --userspec="$user:$user" . "$@"`;

systemScenario("docker", async (w) => {
  const options = await openExample(w, "docker");
  const [name, value] = (await w.server.mirrorPython()).split("=");
  await w.uvbox(["pypi", "--linux", "--amd", "--no-archive"], options);
  for (const folder of ["layer", "work", "image"]) mkdirSync(join(w.root, folder));
  // The stand-in for a standalone Python may be linked against this machine's shared library.
  for (const library of new Bun.Glob("libpython*.so.*").scanSync(join(PYTHON.prefix, "lib")))
    cpSync(join(PYTHON.prefix, "lib", library), join(w.root, "layer/usr/lib", library));
  const inImage = (flags, access, user, command, env) =>
    w.ok(["unshare", flags, "sh", "-c", IN_IMAGE, w.root, WINE_ROOT, access, user, ...command], {
      env: { PATH: "/usr/local/bin:/usr/sbin:/usr/bin:/bin", HOME: user === "0" ? "/root" : undefined, ...env },
    });
  const steps = {};
  for (const [, step, rest] of readFileSync(join(w.src, "Dockerfile"), "utf8").matchAll(/^([A-Z]+) (.*)$/gm)) {
    steps[step] = rest;
    if (step === "COPY") cpSync(join(w.src, rest.split(" ")[0]), join(w.root, "layer", rest.split(" ")[1]));
    if (step === "RUN")
      await inImage("-m", "rw", "0", ["sh", "-c", `umask 077 && ${rest}`], { ...options.env, [name]: value });
  }
  const ran = await inImage("-mn", "ro", steps.USER, [...JSON.parse(steps.ENTRYPOINT), "-t", "moo"]);
  expect(ran).toMatchObject({ stdout: expect.stringContaining("| moo |"), stderr: "" });
});

test("github-actions: the workflows are YAML, and their uvbox commands are valid", () => {
  const folder = join(EXAMPLES, "github-actions");
  const jobs = readdirSync(folder).flatMap((file) =>
    Object.values(parse(readFileSync(join(folder, file), "utf8")).jobs),
  );
  const commands = jobs.flatMap(({ steps }) => steps.map(({ run }) => run)).filter((run) => run?.startsWith("uvbox "));
  expect(commands.map((command) => parseInvocation(command.split(" ").slice(1)).command).sort()).toEqual([
    "project",
    "script",
  ]);
});

linuxScenario("github-actions marks only the highest final tag as latest, and shares one pre-release", async (w) => {
  const { jobs } = parse(readFileSync(join(EXAMPLES, "github-actions/release.yml"), "utf8"));
  const tags = ["v1.9.1", "v1.10.0", "v2.0.0rc1", "pre"].map((tag) => `0abc refs/tags/${tag}`);
  const standIns = `gh() { echo "$@"; }; git() { echo '${tags.join("\n")}'; }`;
  const publish = (tag) =>
    w.stdout(["bash", "-ec", `${standIns}\n${jobs.release.steps.at(-1).run}`], { env: { GITHUB_REF_NAME: tag } });
  expect([await publish("v1.10.0"), await publish("v1.9.1")].map((line) => /--latest=(\w+)/.exec(line)[1])).toEqual([
    "true",
    "false",
  ]);
  const passes = [
    ["dist/a.payload", "dist/a.pre.zip"],
    ["dist/a.pre.release", "dist/install.pre.sh"],
  ];
  for (const path of passes.flat()) w.write({ [path]: "" }, w.cwd);
  expect(await publish("v2.0.0rc1")).toBe(
    passes.map((paths) => `release upload pre ${paths.join(" ")} --clobber\n`).join(""),
  );
});

test("every example has its test", () => {
  const source = readFileSync(import.meta.path, "utf8");
  expect(readdirSync(EXAMPLES).filter((name) => !new RegExp(`(cenario|test)\\("${name}`).test(source))).toEqual([]);
});
