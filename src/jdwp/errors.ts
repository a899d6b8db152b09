/** The error constants of the JDWP specification that callers act on. */
export const ErrorCode = {
  InvalidThread: 10,
  ThreadNotSuspended: 13,
  InvalidObject: 20,
  InvalidClass: 21,
  ClassNotPrepared: 22,
  InvalidSlot: 35,
  FailsVerification: 62,
  NotImplemented: 99,
  AbsentInformation: 101,
  NativeMethod: 511,
  VmDead: 112,
  AlreadyInvoking: 502,
} as const;

/** The JVM refused a command. */
export class JdwpError extends Error {
  constructor(
    readonly code: number,
    command: string,
  ) {
    super(`The JVM refused ${command} with JDWP error ${code}.`);
  }
}

export type ConnectionFault = 'refused' | 'unreachable' | 'silent' | 'hung-up' | 'not-jdwp' | 'closed';

/** There is no connection, or there is none any more. */
export class ConnectionError extends Error {
  constructor(
    readonly fault: ConnectionFault,
    message: string,
  ) {
    super(message);
  }
}

/** For `catch`: turns the given refusals into a value, and lets every other error through. */
export function tolerate<T>(value: T, ...codes: number[]): (error: unknown) => T {
  return (error) => {
    if (error instanceof JdwpError && codes.includes(error.code)) return value;
    throw error;
  };
}
