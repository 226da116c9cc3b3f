/** What the setup window says. `fraction` is absent where the length of the work is unknown. */
export interface Status {
  text: string;
  fraction?: number;
}

export interface ProgressWindow {
  /** Also handles the user's input. False once the user has cancelled. */
  update(status: Status): boolean;
  close(): void;
}

/** One system's windows, with the app's name and icon. */
export interface Dialogs {
  openProgress(): ProgressWindow | undefined;
  /** Resolves when the user has dismissed it. */
  showError(text: string): Promise<void>;
}
