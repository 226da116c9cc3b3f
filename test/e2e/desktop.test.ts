import { expect } from "bun:test";
import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { configureDesktop, fakeDialogs, ID, NAME } from "../support/desktop.ts";
import { announce } from "../support/tracking.ts";
import { linuxScenario, snapshot, unixScenario } from "../support/world.ts";

const FROM_MENU = "--uvbox-from-menu";
const withDialogs = (w, { folder }) => ({ PATH: `${folder}:${w.environment().PATH}`, DISPLAY: ":absent" });

linuxScenario("a start from the menu shows setting up, failures and crashes, and nothing else", async (w) => {
  configureDesktop(w);
  const app = await w.build(["script", w.write({ "notes.py": "import os, sys\nexec(sys.argv[1])" })]);
  const zenity = fakeDialogs(w, ["zenity"]);
  const env = withDialogs(w, zenity);
  const start = async (code, options = { env }) => [
    (await w.run([app, FROM_MENU, code], options)).code,
    zenity.shown(),
  ];
  const errorIn = (calls) => calls.find((call) => call.includes("--error")).at(-1);

  const uv = w.server.routes.get(w.uvArchive);
  w.server.routes.delete(w.uvArchive);
  const [failed, shown] = await start("");
  expect([failed, errorIn(shown)]).toEqual([1, expect.stringMatching(/ran into a problem[^]*hint: [^]*log\.txt$/)]);
  w.server.routes.set(w.uvArchive, uv);
  expect(await start("")).toEqual([0, [expect.arrayContaining(["--progress", `--title=${NAME}`])]]);
  expect(await start("print('only a warning', file=sys.stderr)")).toEqual([0, []]);
  expect(await start("os.kill(os.getpid(), 15)")).toEqual([143, []]);
  expect(errorIn((await start("os.abort()"))[1])).toContain("ended by SIGABRT");

  const crash = "sys.stderr.write('noise\\n' * 500_000); raise KeyError('<b>a</b>')";
  const [code, calls] = await start(crash);
  const [, log] = /\n\nKeyError: '<b>a<\/b>'\n\nThe details are in (.*)$/.exec(errorIn(calls));
  expect([code, statSync(log).size <= 1 << 20, readFileSync(log, "utf8").includes("Traceback")]).toEqual([
    1,
    true,
    true,
  ]);

  // From a script or a terminal, the app takes the launcher's place.
  const direct = w.start([app, "print(os.getpid()); 1 / 0"], { env });
  expect(await direct.done).toMatchObject({
    stdout: `${direct.child.pid}\n`,
    stderr: expect.stringContaining("ZeroDiv"),
  });
  expect(zenity.shown()).toEqual([]);
  await w.start([app, "1 / 0"], { env, stdio: "ignore" }).done;
  expect(errorIn(zenity.shown())).toContain("ZeroDivisionError");

  for (const name of ["kdialog", "notify-send"]) {
    const [, [call]] = await start("sys.exit('a <b> & c')", { env: { PATH: fakeDialogs(w, [name]).folder } });
    expect([call[0], call.at(-1)]).toEqual([name, expect.stringContaining("a &#60;b&#62; &#38; c")]);
  }
});

linuxScenario("`self link` adds the menu entry, and `self remove` takes only its own away", async (w) => {
  configureDesktop(w);
  const [old, app] = [
    await w.build(["script", w.write({ "notes.py": "1" })]),
    await w.build(["script", w.write({ "notes.py": "2" })]),
  ];
  await w.ok([app, "self", "link"]);
  await w.ok([old, "self", "remove"]);
  const share = join(w.home, ".local/share");
  expect(readFileSync(join(share, `applications/${ID}.desktop`), "utf8")).toContain(`\nExec=${app} ${FROM_MENU}\n`);
  expect(existsSync(join(share, `icons/hicolor/48x48/apps/${ID}.png`))).toBe(true);
  await w.ok([app, "self", "remove"]);
  expect(snapshot(w.home)).toEqual({});
});

unixScenario("`self link` links a wheel's manuals and completions, which follow an update", async (w) => {
  const places = {
    "share/man/man1/probe.1": "man/man1/probe.1",
    "etc/bash_completion.d/probe": "bash-completion/completions/probe",
    "share/zsh/site-functions/_probe": "zsh/site-functions/_probe",
    "share/fish/vendor_completions.d/probe.fish": "fish/vendor_completions.d/probe.fish",
  };
  for (const version of ["1.0", "2.0"]) {
    const files = Object.keys(places).map((path) => [`probe-${version}.data/data/${path}`, version]);
    w.server.publish("probe", version, { files: Object.fromEntries(files) });
  }
  announce(w, "1.0");
  w.configure({ package: { version: { dynamic: `${w.url}/version.txt` } } });
  const [app, share] = [await w.build(), join(w.home, ".local/share")];
  const texts = () => Object.values(places).map((path) => readFileSync(join(share, path), "utf8"));
  w.write({ "zsh/site-functions/_probe": "mine" }, share);
  expect((await w.ok([app, "self", "link"])).stderr).toContain("_probe belongs to something else");
  expect(texts()).toEqual(["1.0", "1.0", "mine", "1.0"]);
  announce(w, "2.0");
  await w.ok([app, "self", "update"]);
  expect(texts()).toEqual(["2.0", "2.0", "mine", "2.0"]);
  await w.ok([app, "self", "remove"]);
  expect(Object.keys(snapshot(share))).toEqual(["zsh/site-functions/_probe"]);
});
