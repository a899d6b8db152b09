import type { CodeBase } from '../compiler/code-base';
import type { Jvm } from '../jvm/jvm';
import type { Target } from '../jvm/target';

/** The program being debugged, as all parts of the debugger see it. */
export interface Debuggee {
  jvm: Jvm;
  target: Target;
  base: CodeBase;
  /** The jars and JDK folders next to which source archives may be found. */
  libraries: string[];
  /** Runs `work` while no reload is running. The compiler and the invoke thread may be used only inside it. */
  exclusive<T>(work: () => Promise<T>): Promise<T>;
}

/** A request that cannot be fulfilled. The message is shown to the user. */
export class DebugError extends Error {}

export const JDK_PACKAGES = ['java', 'javax', 'jdk', 'sun', 'com/sun'];
export const isJdkClass = (name: string): boolean => JDK_PACKAGES.some((prefix) => name.startsWith(`${prefix}/`));

/** Whether `given` names this class, with or without its package and outer classes. */
export const isNamed = (className: string, given: string): boolean =>
  `.${className.replace(/[/$]/g, '.')}`.endsWith(`.${given.replaceAll('$', '.')}`);
