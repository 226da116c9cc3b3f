import { expect } from "bun:test";
import { chmodSync, chownSync, existsSync, mkdirSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { asUser, giveHomeToUser, USER } from "../support/accounts.ts";
import { must } from "../support/processes.ts";
import { systemPython } from "../support/pythons.ts";
import { newKey, release } from "../support/releases.ts";
import { authority } from "../support/tools.ts";
import { announce, trackingApp } from "../support/tracking.ts";
import { serve, SERVER } from "../support/web.ts";
import { snapshot, systemScenario } from "../support/world.ts";

/** A machine with an `/opt` of the test's own, and a Python that everybody can run. */
async function openMachine(w) {
  const [opt, rootsHome] = ["opt", "roots"].map((name) => (mkdirSync(join(w.root, name)), join(w.root, name)));
  const { env, root: python } = await systemPython(w);
  const on = (...command) => [
    "unshare",
    "-m",
    "sh",
    "-c",
    'mount --bind "$0" /opt && umask 077 && exec "$@"',
    opt,
    ...command,
  ];
  const PATH = `${env.PATH}:/usr/bin:/bin`;
  chmodSync(w.root, 0o755);
  giveHomeToUser(w);
  return {
    opt,
    python,
    root: (command, more) => [on(...command), { env: { PATH, HOME: rootsHome, ...more } }],
    user: (command, more) => [on(...asUser(w, ...command)), { env: { PATH, ...more } }],
  };
}

systemScenario("every user runs what root installed, only root updates it, and a user's own comes first", async (w) => {
  const { root, user, opt } = await openMachine(w);
  const app = await trackingApp(w, { "auto-update": true }, { certificates: { path: (await authority()).path } });
  expect(await w.refused(...user([app, "self", "install", "--system"]))).toContain("sudo probe self install --system");
  await w.ok(...root([app, "self", "install", "--system"]));
  announce(w, "3.0");
  w.server.takeRequests();
  const before = snapshot(opt);
  for (const HOME of [w.home, undefined]) {
    const { env, ...seen } = await w.report(...user([app], { HOME }));
    expect([seen, env.SSL_CERT_FILE]).toMatchObject([
      { version: "2.0", stderr: "" },
      expect.stringMatching(/^\/opt\/uvbox\//),
    ]);
  }
  expect([snapshot(opt), readdirSync(w.home), w.server.takeRequests()]).toEqual([before, [], []]);
  expect(await w.refused(...user([app, "self", "update"]))).toContain(
    "ask an administrator to run `sudo probe self update --system`",
  );
  expect(await w.stdout(...user([app, "self", "update", "--check"]))).toContain("from 2.0 to 3.0");
  await w.ok(...root([app, "self", "update", "--system"]));
  expect(await w.version(...user([app]))).toBe("3.0");

  await w.ok(...user([app, "self", "install"]));
  expect((await w.report(...user([app]))).prefix).toStartWith(w.data);
  expect(await w.stdout(...user([app, "self", "remove"]))).toContain("The installation for all users stays");
  await w.ok(...root([app, "self", "remove", "--system"]));
  expect(readdirSync(opt)).toEqual([]);
});

systemScenario("a machine-wide folder that others could have written is not trusted", async (w) => {
  const { root, user, opt } = await openMachine(w);
  const app = await w.app();
  const shared = { UVBOX_HOME: join(w.root, "shared") };
  for (const variables of [{}, shared]) await w.ok(...root([app, "self", "install", "--system"], variables));
  const { environment } = JSON.parse(await w.stdout(...user([app, "self", "path", "--json"], shared)));
  expect(environment).toStartWith(shared.UVBOX_HOME);
  chownSync(dirname(environment), USER, USER);
  expect(await w.refused(...user([app], { ...shared, HOME: undefined }))).toContain("is not trusted");
  chmodSync(join(opt, "uvbox"), 0o777);
  expect(await w.report(...user([app]))).toMatchObject({
    prefix: expect.stringContaining(w.data),
    stderr: expect.stringContaining("is not trusted"),
  });
  expect(await w.refused(...root([app, "self", "install", "--system"]))).toContain(
    "others than root can write `/opt/uvbox`",
  );
});

systemScenario("root updates all users by a signed release, and a user's own goes on from there", async (w) => {
  const { root, user } = await openMachine(w);
  const key = await newKey(w);
  const app = await release(w, "1.0", key);
  await w.ok(...root([app, "self", "install", "--system"]));
  await release(w, "2.0", key);
  await w.ok(...root([app, "self", "update", "--system"]));
  expect(await w.ok(...user([app], { HOME: undefined }))).toMatchObject({ stdout: "2.0\n", stderr: "" });
  const newer = await release(w, "3.0", key, { hosting: false });
  for (const HOME of [undefined, "/absent"])
    expect(await w.ok(...user([newer], { HOME }))).toMatchObject({ stdout: "2.0\n", stderr: "" });
  await w.ok(...root([app, "self", "uv", "pip", "install", w.wheel("helper", "1.0")]));
  w.server.routes.delete(`/get/tool-2.0-${w.target}.payload`);
  await w.ok(...user([app, "self", "install"]));
  expect(await w.stdout(...user([app]))).toBe("2.0\n");
  const info = JSON.parse(await w.stdout(...user([app, "self", "info", "--json"])));
  expect([info.added, info.installation]).toEqual(["helper 1.0", expect.stringContaining(w.home)]);
});

systemScenario("a Python that only root can reach is passed over for all users", async (w) => {
  const { root, user, python } = await openMachine(w);
  const hidden = await systemPython(w, "", "hidden");
  chmodSync(dirname(hidden.root), 0o700);
  const app = await w.app();
  await w.ok(...root([app, "self", "install", "--system"], { PATH: `${hidden.bin}:${python}/bin:/usr/bin:/bin` }));
  expect((await w.report(...user([app]))).base).toBe(python);
});

systemScenario("a deb sets the app up for all users, and holds a link for each command", async (w) => {
  const { root, user, opt } = await openMachine(w);
  w.server.publish("probe", "1.0", { scripts: ["probe", "helping"] });
  w.configure({ package: { scripts: "all" } });
  const contents = "contents: [{ src: $UVBOX_BUILT_EXECUTABLE, dst: /opt/bin/probe }]";
  w.write({
    "nfpm.yaml": `name: probe\narch: amd64\nversion: 1\n${contents}\nscripts: { postinstall: ./post_install.sh, preremove: ./pre_remove.sh }`,
  });
  const { artifacts } = await w.dist(["pypi", "probe", "--target", w.target, "--nfpm", "nfpm.yaml"]);
  const deb = artifacts.find(({ kind }) => kind === "deb").path;
  await must(["sh", "-c", 'dpkg-deb --extract "$0" . && dpkg-deb --control "$0" control && chmod 755 . opt', deb], {
    cwd: w.root,
  });
  await w.ok(...root([join(w.root, "control/postinst"), "configure"]));
  expect(await w.report(...user(["/opt/bin/helping"]))).toMatchObject({ program: "helping", stderr: "" });
  await w.ok(...root([join(w.root, "control/prerm"), "remove"]));
  expect(existsSync(join(opt, "uvbox"))).toBe(false);
});

systemScenario("each user of a web app that root installed has a server of their own", async (w) => {
  const { root, user } = await openMachine(w);
  w.configure({ web: {} });
  const app = await w.build(["script", w.write({ "notes.py": SERVER })]);
  await w.ok(...root([app, "self", "install", "--system"]));
  const [roots, users] = [await serve(w, ...root([app])), await serve(w, ...user([app]))];
  expect(users.address).not.toBe(roots.address);
  expect(users.output.stderr).not.toContain("Installing");
  expect((await w.ok(...user([app]))).stderr).toBe(`notes is already running at ${users.address}\n`);
});
