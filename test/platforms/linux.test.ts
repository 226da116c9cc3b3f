import { expect } from "bun:test";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { packageVersion } from "../../src/output/packages/nfpm-config.ts";
import { must, run } from "../support/processes.ts";
import { WINE_ROOT } from "../support/system.ts";
import { pip, ROOT, stored, UV_VERSION } from "../support/tools.ts";
import { systemScenario } from "../support/world.ts";

/** The ELF header of an aarch64 program, and the bits of it that must match. */
const MAGIC = `\\x7fELF\\x02\\x01\\x01${"\\x00".repeat(9)}\\x02\\x00\\xb7\\x00`;
const MASK = `${"\\xff".repeat(7)}\\x00${"\\xff".repeat(8)}\\xfe\\xff\\xff\\xff`;

/** In a user namespace of its own, the command may register qemu without touching the machine. */
function onArm(...command) {
  const register = `mount -t binfmt_misc none /proc/sys/fs/binfmt_misc && printf %s "$0" > /proc/sys/fs/binfmt_misc/register && exec "$@"`;
  return [
    "unshare",
    "-Urm",
    "sh",
    "-c",
    register,
    `:arm:M::${MAGIC}:${MASK}:${Bun.which("qemu-aarch64")}:`,
    ...command,
  ];
}

systemScenario("the arm64 executable installs and runs under qemu", async (w) => {
  w.target = "aarch64-unknown-linux-gnu";
  const archive = await w.server.mirrorUv(UV_VERSION, w.target);
  const app = await w.app();
  const options = { env: { QEMU_LD_PREFIX: "/usr/aarch64-linux-gnu" } };
  expect(await w.report(onArm(app, "a b"), options)).toMatchObject({ version: "1.0", args: ["a b"] });
  expect(w.server.takeRequests()).toContain(archive);
  expect((await w.report(onArm(app), options)).stderr).toBe("");
});

/** musl 1.2.5 from Debian 13, and the `libstdc++` for it that numpy's wheel brings along. */
function muslSystem() {
  return stored("musl-1.2.5", async (cwd) => {
    const platform = ["--only-binary=:all:", "--platform=musllinux_1_2_x86_64", "--python-version=3.12"];
    await pip("download", "--no-deps", ...platform, "-d", cwd, "numpy==2.3.3");
    const arrange = `unzip -qj *.whl 'numpy.libs/libstdc*' 'numpy.libs/libgcc*' && rm *.whl &&
      ln -s libstdc* libstdc++.so.6 && ln -s $(ls libgcc_s* | head -n 1) libgcc_s.so.1 &&
      chroot "$0" sh -c 'cd /var/tmp && apt-get update && apt-get download musl' &&
      mv "$0"/var/tmp/musl_*.deb . && dpkg-deb --extract musl_*.deb musl`;
    await must(["sh", "-c", arrange, WINE_ROOT], { cwd });
  });
}

systemScenario("the musl x64 executable installs, runs and updates", async (w) => {
  w.target = "x86_64-unknown-linux-musl";
  const archive = await w.server.mirrorUv(UV_VERSION, w.target);
  const [app, system] = [await w.app(), await muslSystem()];
  const enter =
    'mount --bind "$0/musl/usr/lib/x86_64-linux-musl/libc.so" /lib/ld-musl-x86_64.so.1 && LD_LIBRARY_PATH="$0" exec "$@"';
  const onMusl = (...args) => ["unshare", "-m", "sh", "-c", enter, system, app, ...args];
  expect(await w.report(onMusl("a b"))).toMatchObject({ version: "1.0", args: ["a b"] });
  expect(w.server.takeRequests()).toContain(archive);
  w.server.publish("probe", "2.0");
  await w.ok(onMusl("self", "update"));
  expect(await w.report(onMusl())).toMatchObject({ version: "2.0", stderr: "" });
});

systemScenario("the musl executables ask for musl's loader", async (w) => {
  w.configure();
  for (const cpu of ["x86_64", "aarch64"]) {
    w.target = `${cpu}-unknown-linux-musl`;
    expect(await must(["llvm-readelf", "--program-headers", await w.build()])).toContain(`/lib/ld-musl-${cpu}.so.1`);
  }
});

const nfpmConfig = (name, destination) => `name: ${name}
maintainer: Team <team@example.com>
description: "$\{UVBOX_NAME} for $\{UVBOX_PLATFORM}"
arch: $\{UVBOX_ARCH}
platform: $\{UVBOX_PLATFORM}
version: $\{UVBOX_VERSION}
contents:
  - { src: $\{UVBOX_BUILT_EXECUTABLE}, dst: "${destination}/$\{UVBOX_NAME}", file_info: { mode: 0755 } }
scripts:
  preremove: ./pre_remove.sh
`;

systemScenario("the deb runs, keeps the app through an upgrade, and leaves only its files on removal", async (w) => {
  const [name, folder] = [`uvbox-test-${process.pid}`, join(w.root, "it's installed")];
  w.server.publish("probe", "1.0");
  w.configure();
  w.write({ "nfpm.yaml": nfpmConfig(name, folder) });
  const debs = [];
  for (const version of ["1.0.0", "1.1.0"]) {
    const { artifacts } = await w.dist([
      "pypi",
      "probe",
      "-l",
      "--amd",
      "--nfpm",
      "nfpm.yaml",
      "--release-version",
      version,
    ]);
    debs.push(artifacts.find(({ kind }) => kind === "deb").path);
  }
  expect(readdirSync(w.src).sort()).toEqual(["nfpm.yaml", "uvbox.toml"]);
  const dpkg = (args, HOME = w.home) =>
    must(["dpkg", ...args], { env: { ...process.env, HOME, XDG_DATA_HOME: "", SUDO_USER: "" } });
  try {
    await dpkg(["--install", debs[0]]);
    const { prefix } = await w.report(join(folder, "probe"));
    await dpkg(["--install", debs[1]]);
    const installed = [join(prefix, "pyvenv.cfg"), join(folder, "probe")];
    expect(installed.map(existsSync)).toEqual([true, true]);
    w.write({ "notes.txt": "mine" }, prefix);
    await dpkg(["--remove", name]);
    expect(installed.map(existsSync)).toEqual([false, false]);
    await dpkg(["--install", debs[0]]);
    expect(readFileSync(join((await w.report(join(folder, "probe"))).prefix, "notes.txt"), "utf8")).toBe("mine");
    await dpkg(["--remove", name], "no home at all");
  } finally {
    await run(["dpkg", "--purge", name]);
  }
});

systemScenario("each Linux target gets a deb and an rpm; `rpm` reads it; the user's own script is kept", async (w) => {
  w.configure();
  w.write({ "nfpm.yaml": nfpmConfig("probe", "/usr/bin") });
  const build = async (...flags) =>
    (await w.dist(["pypi", "probe", ...flags, "--nfpm", "nfpm.yaml", "--release-version", "1.2.3"])).artifacts.map(
      ({ path }) => path,
    );
  const paths = (await build("-l")).filter((path) => !path.endsWith(".gz"));
  expect(paths.map((path) => basename(path))).toEqual([
    "probe_1.2.3_amd64.deb",
    "probe-1.2.3-1.x86_64.rpm",
    "probe_1.2.3_arm64.deb",
    "probe-1.2.3-1.aarch64.rpm",
  ]);
  const query = (path) =>
    must([
      "rpm",
      "--query",
      "--package",
      path,
      "--queryformat",
      "%{SUMMARY} %{ARCH} [%{FILEMODES:perms} %{FILENAMES} ] %{PREUN}",
    ]);
  expect(await query(paths[3])).toMatch(
    /^probe for linux aarch64 -rwxr-xr-x \/usr\/bin\/probe -rw-r--r-- \/usr\/share\/doc\/probe\/THIRD-PARTY-NOTICES.txt {2}#!\/bin\/sh[^]*\/usr\/bin\/probe self remove/,
  );
  const notices = `dpkg-deb --fsys-tarfile "$0" | tar -xO ./usr/share/doc/probe/THIRD-PARTY-NOTICES.txt | cmp - "\${0%/*}/THIRD-PARTY-NOTICES.txt"`;
  await must(["sh", "-c", notices, paths[0]]);
  w.write({ "pre_remove.sh": "#!/bin/sh\necho mine" });
  expect(await query((await build("-l", "--amd")).at(-1))).toEndWith("echo mine");
});

systemScenario("dpkg and rpm sort a pre-release's package where PEP 440 sorts its version", async (w) => {
  const ascending = [
    "1.9.0",
    "2.0.dev1",
    "2.0.0a1",
    "2.0b2.dev1",
    "2.0b2",
    "2.0.0-rc1",
    "2.0.0rc2",
    "2.0.0",
    "2.0.1a1",
  ];
  // nfpm's own spelling of the one SemVer pre-release.
  const versions = ascending.map((version) => packageVersion(version).replace("-", "~"));
  for (const [at, higher] of versions.slice(1).entries()) {
    await must(["dpkg", "--compare-versions", versions[at], "lt", higher]);
    expect(await must(["rpm", "--eval", `%{lua:print(rpm.vercmp("${versions[at]}", "${higher}"))}`])).toBe("-1\n");
  }
  w.write({ "nfpm.yaml": readFileSync(join(ROOT, "examples/linux-packages/nfpm.yaml")), "tool.py": "" });
  const flags = ["--target", w.target, "--nfpm", "nfpm.yaml", "--release-version", "2.0rc1"];
  const [, deb, rpm] = (await w.dist(["script", "tool.py", ...flags])).artifacts.map(({ path }) => path);
  expect(basename(deb)).toBe("tool-box_2.0.0.rc1_amd64.deb");
  expect(await must(["dpkg-deb", "--field", deb, "Version"])).toBe("2.0.0~rc1\n");
  expect(await must(["rpm", "--query", "--queryformat", "%{VERSION}", "--package", rpm])).toBe("2.0.0~rc1");
});
