/** What longer work tells of itself. A `progress` message is outdated by the next event. */
export interface WorkEvent {
  kind: "step" | "progress" | "warning";
  message: string;
  /** How much of a download or unpacking is done, from 0 to 1, where its size is known. */
  fraction?: number;
}
