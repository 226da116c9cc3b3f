import { expect } from "bun:test";
import { copyFileSync, existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { publishKit } from "../support/kit.ts";
import { packageFiles } from "../support/wheels.ts";
import { scenario, slowScenario, slowUnixScenario, unixScenario } from "../support/world.ts";

const programOf = async (w, command) => (await w.report(command)).program;

slowUnixScenario("with no main script, the name or the first argument chooses the command", async (w) => {
  publishKit(w, "kit", ["snip", "tally"]);
  w.configure();
  const app = await w.build(["pypi", "kit", "--scripts", "all"]);
  symlinkSync(app, join(w.cwd, "tally"));
  copyFileSync(app, join(w.cwd, "snip"));
  expect(await w.report([join(w.cwd, "tally"), "snip"])).toMatchObject({ program: "tally", args: ["snip"] });
  expect(await w.report([join(w.cwd, "snip")])).toMatchObject({ program: "snip", stderr: "" });
  expect(await w.report([app, "tally", "x"])).toMatchObject({ program: "tally", args: ["x"] });
  expect(await w.run(app)).toMatchObject({ code: 2, stdout: "", stderr: expect.stringContaining("  snip\n  tally") });
  expect(await w.stdout([app, "--help"])).toContain("Usage: kit COMMAND");
  expect(await w.refused([app, "taly"])).toContain("did you mean `tally`?");
  expect(await w.refused([app, "constructor"])).toContain("is no command of kit");
});

slowScenario("a main script gets all arguments, and `self run` reaches any script", async (w) => {
  w.server.publish("helper", "1.0", { scripts: ["helping"] });
  publishKit(w, "kit", ["kit", "tally"], { requires: ["helper"] });
  w.configure({ package: { scripts: ["tally"] } });
  const app = await w.build(["pypi", "kit"]);
  expect(await w.report([app, "tally"])).toMatchObject({ program: "kit", args: ["tally"] });
  expect(await w.report([app, "self", "run", "helping", "-h"])).toMatchObject({ program: "helping", args: ["-h"] });
  expect(await w.refused([app, "self", "run", "../bin/kit"])).toContain("it has `helping`, `kit`, `tally`");
});

slowUnixScenario("a link to a command that an update dropped runs nothing else in its place", async (w) => {
  w.server.publish("probe", "1.0", { scripts: ["probe", "tally"] });
  w.configure();
  const [app, link] = [await w.build(["pypi", "probe", "--scripts", "all"]), join(w.cwd, "tally")];
  symlinkSync(app, link);
  expect(await programOf(w, link)).toBe("tally");
  for (const version of ["2.0", "3.0"]) {
    w.server.publish("probe", version);
    await w.ok([app, "self", "update"]);
    expect(await w.refused(link)).toContain(`probe ${version} no longer has the command \`tally\``);
  }
  w.server.publish("probe", "4.0", { scripts: ["probe", "tally"] });
  await w.ok([link, "self", "update"]);
  expect(await programOf(w, link)).toBe("tally");
});

unixScenario("`self link` overwrites nothing foreign, and `self remove` undoes it", async (w) => {
  publishKit(w, "kit", ["snip", "tally"]);
  w.configure({ package: { scripts: "all" } });
  const app = await w.build(["pypi", "kit"]);
  const bin = join(w.home, ".local/bin");
  expect((await w.ok([app, "self", "link"])).stderr).toContain(`${bin} is not on \`PATH\``);
  expect((await w.ok([app, "self", "link"], { env: { PATH: bin } })).stderr).toBe("");
  expect(readdirSync(bin).sort()).toEqual(["kit", "snip", "tally"]);
  expect(await programOf(w, join(bin, "tally"))).toBe("tally");

  const foreign = w.write({ snip: "mine" }, w.cwd);
  expect(await w.run([app, "self", "link", "."])).toMatchObject({ code: 1, stderr: expect.stringContaining(foreign) });
  expect(existsSync(join(w.cwd, "tally"))).toBe(true);
  expect(await w.refused([app, "self", "link", join(foreign, "bin")])).toContain("hint: name a folder that you can");
  await w.ok([join(bin, "kit"), "self", "remove"]);
  expect([readdirSync(bin), readdirSync(w.cwd), readFileSync(foreign, "utf8")]).toEqual([[], ["snip"], "mine"]);
});

for (const flags of [[], ["--lock"], ["--embed", "dependencies"]]) {
  scenario(
    `\`--with\` adds packages from the index and from this machine (${flags.join(" ") || "resolved"})`,
    async (w) => {
      w.server.publish("probe", "1.0");
      for (const version of ["1.0", "2.0"]) w.server.publish("helper", version);
      w.configure({ package: { with: ["helper>=1,<2"] } });
      const app = await w.build(["pypi", "probe", "--with", w.wheel("other", "7.0"), ...flags]);
      expect(await w.report(app)).toMatchObject({ helper: "1.0", other: "7.0" });
    },
  );
}

scenario("`--with` keeps a project's lock, and fails where it would have to move it", async (w) => {
  w.server.publish("helper", "1.0");
  const code = "import helper, other; print(helper.VERSION, other.VERSION)";
  w.write(packageFiles("shop", "1.0", { dependencies: ["helper"], code }));
  w.configure();
  await w.uv(["lock"]);
  w.server.publish("helper", "2.0");
  w.server.publish("other", "1.0", { requires: ["helper"] });
  w.server.publish("other", "2.0", { requires: ["helper>=2"] });
  expect(await w.stdout(await w.build(["project", "--with", "other"]))).toBe("1.0 1.0\n");
  expect(await w.refusedBuild(["project", "--with", "other==2.0"])).toContain("helper==1.0");
});

scenario("a path in `with` is found beside the configuration and takes extras, and a near miss is named", async (w) => {
  w.server.publish("probe", "1.0");
  w.server.publish("other", "1.0");
  const wheel = basename(w.wheel("helper", "1.0", { requires: ['other; extra == "more"'] }));
  const config = w.configure({ package: { with: [`./${wheel}[more]`] } });
  const app = await w.build(["pypi", "probe", "-c", config], { cwd: w.cwd });
  expect(await w.report(app)).toMatchObject({ helper: "1.0", other: "1.0" });
  w.write({ "other/setup.py": "", "requirements.txt": "" });
  const { warnings } = await w.dist(["pypi", "probe", "--with", "other", "--target", w.target]);
  expect(warnings).toEqual([expect.stringContaining("write `./other`")]);
  expect(await w.refusedBuild(["pypi", "probe", "--with", "requirements.txt"])).toContain("is a list");
});
