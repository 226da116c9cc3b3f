import { expect } from "bun:test";
import { chmodSync, existsSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { configureDesktop, fakeDialogs, ID, NAME } from "../support/desktop.ts";
import { until } from "../support/processes.ts";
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
  const errorIn = (calls) => calls.find((call) => call.includes("--question")).at(-1);

  const uv = w.server.routes.get(w.uvArchive);
  w.server.routes.delete(w.uvArchive);
  const [failed, shown] = await start("");
  expect([failed, errorIn(shown)]).toEqual([1, `--text=${NAME} ran into a problem.\n\nThe log has the details.`]);
  w.server.routes.set(w.uvArchive, uv);
  expect(await start("")).toEqual([0, [expect.arrayContaining(["--progress", `--title=${NAME}`])]]);
  expect(await start("print('only a warning', file=sys.stderr)")).toEqual([0, []]);
  expect(await start("os.kill(os.getpid(), 15)")).toEqual([143, []]);
  expect(await start("import warnings; warnings.warn('old'); sys.exit(1)")).toEqual([1, []]);
  expect(errorIn((await start("os.abort()"))[1])).toEndWith("has stopped unexpectedly.");

  const crash = "sys.stderr.write('noise\\n' * 500_000); raise KeyError('<b>a</b>')";
  const [code, calls] = await start(crash);
  expect(errorIn(calls)).toEndWith("\n\nKeyError: '<b>a</b>'");
  const log = join((await w.paths(app)).installation, "log.txt");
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
  const dialogsWithStderrIn = async (file) => {
    await w.run(["sh", "-c", '"$0" "1 / 0" 2>> "$1"', app, file], { env: { ...env, TERM: "linux" } });
    return zenity.shown().length;
  };
  expect([await dialogsWithStderrIn(".xsession-errors"), await dialogsWithStderrIn("mine.log")]).toEqual([1, 0]);

  for (const name of ["kdialog", "notify-send"]) {
    const [, [call]] = await start("sys.exit('a <b> & c')", { env: { PATH: fakeDialogs(w, [name]).folder } });
    expect([call[0], call.at(-1)]).toEqual([name, expect.stringContaining("a &#60;b&#62; &#38; c")]);
  }
});

linuxScenario("a dialog's buttons try again, open the log, repair, and go back from a new version", async (w) => {
  const [answers, asked, ran] = ["answers", "asked", "ran"].map((name) => w.write({ [name]: "" }, w.root));
  // It takes a person's time, and presses the button that the first line of `answers` names.
  const zenity = `case $1 in --progress) exec cat;; esac\necho "$@" >> '${asked}'; sleep 0.8
sh -c "$(head -n 1 '${answers}')"; sed -i 1d '${answers}'; exit 1`;
  const programs = { zenity, "xdg-open": `grep -c '^hint: ' "$1" >> '${ran}'` };
  for (const [name, code] of Object.entries(programs))
    chmodSync(w.write({ [`bin/${name}`]: `#!/bin/sh\n${code}\n` }, w.root), 0o755);
  const env = withDialogs(w, { folder: join(w.root, "bin") });
  const press = async (buttons, expected, more = {}) => {
    w.write({ answers: buttons.map((button) => `echo ${button}\n`).join(""), asked: "", ran: "" }, w.root);
    await w.run([app, FROM_MENU], { env: { ...env, ...more } });
    await until(() => readFileSync(ran, "utf8") === expected, expected);
    return readFileSync(asked, "utf8");
  };
  const publish = (version, code) => {
    const cli = `import probe.part\ndef main():\n    ${code}\n    print(${version}, file=open(${JSON.stringify(ran)}, "a"))`;
    w.server.publish("probe", version, { files: { "probe/cli.py": cli, "probe/part.py": "PART = 1" } });
    announce(w, version);
  };
  publish("1.0", "pass");
  configureDesktop(w, { desktop: { name: "Notes" }, package: { version: { dynamic: `${w.url}/version.txt` } } });
  const app = await w.build();
  const offline = await press(["Open log", "Close"], "1\n", { HTTP_PROXY: "http://127.0.0.1:1", NO_PROXY: "" });
  expect(offline).toContain("--text=Notes needs the internet to finish setting up.\n\nCheck your connection.\n");

  const uv = w.server.routes.get(w.uvArchive);
  w.server.routes.delete(w.uvArchive);
  const retried = press(["Try again"], "1.0\n");
  await until(() => readFileSync(asked, "utf8"), "the dialog");
  w.server.routes.set(w.uvArchive, uv);
  await retried;

  const { tools } = await w.paths(app);
  for (const path of new Bun.Glob("**/probe/**/part.*").scanSync(tools)) rmSync(join(tools, path));
  expect(await press(["Repair"], "1.0\n")).toContain("No module named 'probe.part'");

  publish("2.0", "typo()");
  await w.ok([app, "self", "update"]);
  expect(await press(["Go back to 1.0"], "1.0\n")).toContain("NameError");

  publish("3.0", "assert not __import__('os').getenv('FAIL')");
  await w.ok([app, "self", "update"]);
  await press([], "3.0\n");
  expect(await press(["Close"], "", { FAIL: "1" })).toContain("--ok-label=Try again");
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
