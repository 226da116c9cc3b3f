import { expect } from "bun:test";
import { trackingApp } from "../support/tracking.ts";
import { systemScenario } from "../support/world.ts";

/** The command, in a mount namespace of its own, after some shell lines. */
const after = (lines, ...command) => ["unshare", "--mount", "sh", "-c", `${lines} && exec "$@"`, "sh", ...command];
const mountHome = (options) => `mount -t tmpfs -o ${options} tmpfs "$HOME"`;

for (const [options, cause] of [
  ["size=10m", /no space is left/],
  ["size=45m", /no space is left/],
  ["ro", /read-only/],
  ["noexec", /noexec/],
]) {
  systemScenario(`a home mounted with ${options} is named, with the way out`, async (w) => {
    const app = await w.app();
    const stderr = await w.refused(after(mountHome(options), app));
    expect(stderr).toMatch(cause);
    expect(stderr).toContain("UVBOX_HOME");
    expect(await w.version(after(mountHome(options), app), { env: { UVBOX_HOME: w.cwd } })).toBe("1.0");
  });
}

systemScenario("a disk that fills up while uv installs is named too", async (w) => {
  w.server.publish("probe", "1.0", { files: { "probe/big": Buffer.alloc(60e6) } });
  w.configure();
  expect(await w.refused(after(mountHome("size=100m"), await w.build()))).toMatch(/No space left[^]*UVBOX_HOME/);
});

systemScenario("the cache may be on another file system, and the temp folder `noexec`", async (w) => {
  const lines =
    'mkdir -p "$HOME/.cache" "$TMPDIR" && mount -t tmpfs tmpfs "$HOME/.cache" && mount -t tmpfs -o noexec,ro tmpfs "$TMPDIR"';
  const app = await w.app();
  expect(await w.version(after(lines, app), { env: { TMPDIR: `${w.root}/tmp` } })).toBe("1.0");
  expect((await w.report(app)).stderr).toBe("");
});

systemScenario("an installed app starts from a home that has become read-only", async (w) => {
  const app = await w.app();
  await w.report(app);
  expect(await w.report(after('mount --bind -o ro "$HOME" "$HOME"', app))).toMatchObject({
    version: "1.0",
    stderr: "",
  });
});

systemScenario("on a disk that is full after two updates, the version that has the files runs", async (w) => {
  const app = await trackingApp(w);
  const script = `mount -t tmpfs -o size=300m,nr_inodes=5000 tmpfs "$HOME" && "$0" >/dev/null 2>&1
    old=$("$0" self path | sed -n 's/^environment: //p') && mkdir "$old/data" && echo mine >"$old/data/db"
    for version in 3.0 4.0; do "$0" self update --to $version >/dev/null 2>&1; done; mkdir "$HOME/filler"
    n=0; while true 2>/dev/null >"$HOME/filler/$((n += 1))"; do :; done
    show='import sys, probe; print(probe.VERSION, open(sys.prefix + "/data/db").read(), end="")'
    "$0" self python -c "$show" && rm -r "$HOME/filler" && "$0" self python -c "$show"`;
  expect(await w.ok(["unshare", "--mount", "sh", "-c", script, app])).toMatchObject({
    stdout: "2.0 mine\n4.0 mine\n",
    stderr: expect.stringContaining("2.0 runs until there is room"),
  });
});
