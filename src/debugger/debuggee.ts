import type { CodeBase } from '../compiler/code-base';
import type { Jvm } from '../jvm/jvm';
import type { Target } from '../jvm/target';

/** What the parts of the debugger work on. */
export interface Debuggee {
  jvm: Jvm;
  target: Target;
  base: CodeBase;
  /** Jars and JDK folders, beside which sources may be. */
  libraries: string[];
  /** Runs when no reload does. The compiler and the helper thread may be used only in here. */
  exclusive<T>(work: () => Promise<T>): Promise<T>;
}

/** A request that cannot be met, in words for the user. */
export class DebugError extends Error {}

export const JDK_PACKAGES = ['java', 'javax', 'jdk', 'sun', 'com/sun'];
export const isJdkClass = (name: string): boolean => JDK_PACKAGES.some((prefix) => name.startsWith(`${prefix}/`));

/** Whether a class is the one that the user has named, with or without its package and outer classes. */
export const isNamed = (className: string, given: string): boolean =>
  `.${className.replace(/[/$]/g, '.')}`.endsWith(`.${given.replaceAll('$', '.')}`);
