import { UserError } from "./user-error.js";

export { UserError };

/** For `.catch`: gives a `UserError` to `recover`, and throws any other error. */
export function onUserError<T>(recover: (error: UserError) => T): (error: unknown) => T {
  return (error) => {
    if (error instanceof UserError) return recover(error);
    throw error;
  };
}

export function errorCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null)?.code;
  return typeof code === "string" ? code : undefined;
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function isDiskFull(error: unknown): boolean {
  return ["ENOSPC", "EDQUOT"].includes(errorCode(error) ?? "");
}

/** Why the file system refused, in a user's words; undefined for any other error. */
export function diskProblem(error: unknown): string | undefined {
  const reasons: Record<string, string> = {
    ENOSPC: "no space is left on the disk",
    EDQUOT: "the disk quota is used up",
    EFBIG: "the file is larger than this system allows",
    EROFS: "the file system is read-only",
    EACCES: "permission is denied",
    EPERM: "permission is denied",
    EBUSY: "it is in use",
    ENOENT: "it does not exist",
    ENOTDIR: "a part of the path is not a folder",
    EEXIST: "a file is in the way",
    EISDIR: "it is a folder",
    ENOTEMPTY: "the folder is in use",
    ELOOP: "its links form a loop",
    ENAMETOOLONG: "the path is too long",
    ENOLCK: "the file system has no locks",
    EIO: "the disk reports an error",
  };
  const reason = reasons[errorCode(error) ?? ""];
  const path = (error as { path?: string } | null)?.path;
  return reason && (path ? `cannot use \`${path}\`: ${reason}` : `cannot write: ${reason}`);
}

export const WRITABLE_HOME_HINT =
  "set `UVBOX_HOME` to a writable folder that has free space and allows programs to run";
export const REDOWNLOAD_HINT = "download or copy the executable again";
export const SHORT_PATH_HINT =
  "set `UVBOX_HOME` to a short folder such as `C:\\uvbox`, or turn on Windows' `LongPathsEnabled`";
