import { join } from "node:path";
import { must } from "./processes.ts";
import { packageFiles, under } from "./wheels.ts";

export function repository(w, subdirectory = ".", name = "repository") {
  const folder = join(w.root, name);
  const git = (...args) =>
    must(["git", "-c", "user.name=Test", "-c", "user.email=test@example.com", ...args], { cwd: folder });
  const commit = async (files) => {
    w.write(under(subdirectory, files), folder);
    await git("init", "--quiet", "--initial-branch=main");
    await git("add", ".");
    await git("commit", "--quiet", "--message=change");
    return (await git("rev-parse", "HEAD")).trim();
  };
  /** Commits a package `greeter`, whose script prints its label. The version never changes. */
  const release = (label) => commit(packageFiles("greeter", "1.0", { code: `print("${label}")` }));
  return { folder, url: `git+${Bun.pathToFileURL(folder)}`, git, commit, release };
}
