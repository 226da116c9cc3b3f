import { step } from "../../common/events.ts";
import type { Desktop } from "../../common/payload/manifest.ts";
import type { Unlock } from "../store/locks/lock.ts";
import { openDll, wideText } from "../window/win32.ts";

// One lock over all that an app's setup programs and its uninstaller do. It is a mutex, since no folder is common to
// them all, and since an uninstaller could not delete a file that it has locked.

/** A mutex whose holder has died is acquired too. */
const [ACQUIRED, ABANDONED] = [0, 0x80];

export function trySetupLock({ id }: Desktop): Unlock | undefined {
  const kernel = openDll("kernel32.dll", {
    CreateMutexW: ["u64", "ptr", "i32", "ptr"],
    WaitForSingleObject: ["u32", "u64", "u32"],
    ReleaseMutex: ["i32", "u64"],
    CloseHandle: ["i32", "u64"],
  });
  // While a setup program runs as administrator, others cannot even open its mutex.
  const mutex = kernel.CreateMutexW(null, 0, wideText(`Local\\uvbox-setup-${id}`));
  if (!mutex) return undefined;
  if (![ACQUIRED, ABANDONED].includes(kernel.WaitForSingleObject(mutex, 0))) return void kernel.CloseHandle(mutex);
  return () => {
    kernel.ReleaseMutex(mutex);
    kernel.CloseHandle(mutex);
  };
}

export async function withSetupLock<T>(desktop: Desktop, work: () => Promise<T>): Promise<T> {
  for (let tries = 0; ; tries++) {
    const unlock = trySetupLock(desktop);
    if (unlock) return work().finally(unlock);
    if (tries === 0) step(`Waiting for another setup of ${desktop.name}`, "wait");
    await Bun.sleep(100);
  }
}
