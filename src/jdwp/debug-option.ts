// Reads the option with which a JVM's debug agent was started.

export interface DebugOption {
  /** `server=y`: the JVM listens for its debugger, and does not connect to one. */
  listens: boolean;
  /** The JVM waits for a debugger before it runs the program. */
  suspends: boolean;
  /** 0 for any free port. */
  port: number;
}

export function debugOptionIn(vmArgs: string): DebugOption | undefined {
  const options = /(?:-agentlib:jdwp=|-Xrunjdwp:)(\S*)/.exec(vmArgs)?.[1];
  if (options === undefined) return undefined;
  const port = Number(/address=(?:[^,]*:)?(\d+)(?:,|$)/.exec(options)?.[1] ?? 0);
  return { listens: options.includes('server=y'), suspends: !options.includes('suspend=n'), port };
}

/** Undefined if the JVM does not listen for a debugger. */
export function listeningPort(vmArgs: string): number | undefined {
  const option = debugOptionIn(vmArgs);
  return option?.listens ? option.port : undefined;
}
