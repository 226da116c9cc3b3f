import { expect } from "bun:test";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { COMMANDS } from "../../src/cli/commands.ts";
import { must } from "../support/processes.ts";
import { packageFiles } from "../support/wheels.ts";
import { scenario, systemScenario } from "../support/world.ts";

scenario("every `--help` has an example and each of its flags", async (w) => {
  for (const [name, { flags }] of [["", { flags: { version: {} } }], ...Object.entries(COMMANDS)]) {
    const { code, stdout } = await w.uvbox([name, "--help"].filter(Boolean));
    expect([
      code,
      /^Example: .*uvbox /m.test(stdout),
      Object.keys(flags).filter((flag) => !stdout.includes(`--${flag}`)),
    ]).toEqual([0, true, []]);
  }
  expect((await w.uvbox(["help", "git"])).stdout).toContain("git+URL");
  expect((await w.uvbox(["-v"])).stdout).toMatch(/^uvbox \d+\.\d+\.\d+\n$/);
});

scenario("`init` writes a configuration that builds, and never overwrites one", async (w) => {
  const config = join(w.src, "uvbox.toml");
  for (const [files, line] of [
    [{ "cli.py": "" }, 'entry = "cli.py"'],
    [packageFiles("shop", "1.0", { code: "pass" }), "runs the script shop"],
  ]) {
    rmSync(config, { force: true });
    w.write(files);
    expect((await w.uvbox(["init"])).stdout).toContain("Build with `uvbox project`");
    expect(readFileSync(config, "utf8")).toContain(line);
    await w.build(["project"]);
  }
  expect(await w.uvbox(["init"])).toMatchObject({ code: 1, stderr: expect.stringContaining("already exists") });
});

/** zsh completes only on a terminal. */
const ZSH = `zmodload zsh/zpty; zpty shell zsh -f
zpty -w shell "autoload -U compinit; compinit -u -D; source $1; PS1=''"
zpty -w -n shell "$2"$'\\t'; zpty -r -m shell seen "*$3*"; print -r -- "$3"`;

systemScenario("bash, zsh and fish complete commands, flags and values", async (w) => {
  const scripts = {};
  for (const shell of ["bash", "zsh", "fish"])
    scripts[shell] = w.write({ [shell]: (await w.uvbox(["completion", shell])).stdout });
  for (const [line, word] of [
    ["uvbox insp", "inspect"],
    ["uvbox pypi --offl", "--offline"],
    ["uvbox script --embed dep", "dependencies"],
    ["uvbox completion fi", "fish"],
  ]) {
    const bash = `source ${scripts.bash}; COMP_WORDS=(${line}); COMP_CWORD=$((\${#COMP_WORDS[@]} - 1)); _uvbox; echo "\${COMPREPLY[@]}"`;
    expect(await must(["bash", "-c", bash])).toBe(`${word}\n`);
    expect(await must(["fish", "--no-config", "-c", `source ${scripts.fish}; complete -C '${line}'`])).toStartWith(
      word,
    );
    expect(await must(["timeout", "20", "zsh", "-fc", ZSH, "zsh", scripts.zsh, line, word.slice(-3)])).toBe(
      `${word.slice(-3)}\n`,
    );
  }
});
