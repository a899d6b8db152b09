/** The error constants of the JDWP specification that callers act on. */
export const ErrorCode = {
  InvalidThread: 10,
  ThreadNotSuspended: 13,
  InvalidObject: 20,
  InvalidClass: 21,
  ClassNotPrepared: 22,
  InvalidSlot: 35,
  NotFound: 41,
  FailsVerification: 62,
  NotImplemented: 99,
  AbsentInformation: 101,
  NativeMethod: 511,
  VmDead: 112,
  AlreadyInvoking: 502,
} as const;

/** Every error of the specification, as the cause in a sentence. */
const CAUSES: [codes: number[], cause: string][] = [
  [[10, 11, 15], 'the thread has ended'],
  [[12, 103, 115, 203, 500, 503, 504, 506, 508, 509, 510, 512], 'it did not understand the request'],
  [[13], 'the thread is running'],
  [[14], 'the thread is already suspended'],
  [[20, 507], 'the object has been collected'],
  [[21, 42], 'the class has been unloaded, or could not be initialized'],
  [[22], 'the class is not ready yet'],
  [[23, 24, 25, 35], 'that code or variable has been replaced or is gone'],
  [[30, 31, 33], 'the thread has left that frame'],
  [[32, 511], 'it cannot reach into a native or unmounted frame'],
  [[34], 'the value is of another type'],
  [[40], 'that is set already'],
  [[41], 'that is not set'],
  [[50, 51], 'the thread does not hold that lock'],
  [[52], 'the call was interrupted'],
  [[60], 'the class file is malformed, as it is when an agent rewrites it a second time'],
  [[61], 'the classes would extend one another'],
  [[62], 'the code does not pass its verifier'],
  [[63, 67], 'the class would gain or lose a method, which an agent may have added'],
  [[64], 'the class would gain or lose a field, which an agent may have added'],
  [[65], 'objects of the class do not fit the new code'],
  [[66], 'the class would have other supertypes, which an agent may have added'],
  [[68], 'the class is compiled for a newer Java'],
  [[69], 'the class file is that of another class'],
  [[70, 71], 'the class or a method would have other modifiers'],
  [[72], 'the nest, the components or the permitted subclasses of the class would change'],
  [[99, 111], 'this JVM does not offer that'],
  [[100, 102], 'the request was incomplete'],
  [[101], 'the class was compiled without that debug information'],
  [[110], 'it has run out of memory'],
  [[112], 'it is ending'],
  [[502], 'the thread is busy with another call'],
];

/** The JVM refused a command. */
export class JdwpError extends Error {
  readonly reason: string;

  constructor(
    readonly code: number,
    command: string,
  ) {
    const reason = CAUSES.find(([codes]) => codes.includes(code))?.[1] ?? 'it had an internal fault';
    super(`The JVM refused ${command}, since ${reason}; try again, or restart the program.`);
    this.reason = reason;
  }
}

export type ConnectionFault = 'refused' | 'unreachable' | 'silent' | 'hung-up' | 'not-jdwp' | 'closed';

/** The connection could not be opened, or was lost. */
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
