/** Something that the user can put right. The message is one sentence: the cause, then the next step. */
export class SetupError extends Error {}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));
