// Decides which code a step passes through without stopping.
import { binaryName, packageOf } from '../classfile/names';
import { type Debuggee, isJdkClass, JDK_PACKAGES } from './debuggee';
import type { MethodInfo } from './types';

/** The same filters as in Microsoft's launch configurations. Synthetic methods are always skipped. */
export interface StepFilters {
  /** Class names, which may begin or end with `*`; `$JDK`; `$Libraries`. */
  skipClasses?: string[];
  skipConstructors?: boolean;
  skipStaticInitializers?: boolean;
}

/** Our runtime is in java.lang. */
const INTERNAL_CLASSES = ['java.lang.invoke.*', 'java.lang.HotSwap*'];

function matches(pattern: string, name: string): boolean {
  if (pattern.startsWith('*')) return name.endsWith(pattern.slice(1));
  return pattern.endsWith('*') ? name.startsWith(pattern.slice(0, -1)) : name === pattern;
}

/** The filters of one step. The method that the user has stopped in or chosen is `exempt`. */
export class Skipping {
  /** The JVM applies these class patterns itself, which is much faster than stopping to ask. */
  readonly patterns: string[];

  constructor(
    private readonly debuggee: Debuggee,
    private readonly filters: StepFilters,
    private readonly exempt: { owner: string; name: string } | undefined,
  ) {
    const { skipClasses = ['$JDK'] } = filters;
    const own = exempt?.owner ?? '';
    const jdk =
      skipClasses.includes('$JDK') && !isJdkClass(own) ? JDK_PACKAGES.map((name) => `${binaryName(name)}.*`) : [];
    const named = skipClasses.filter((pattern) => /^[^$]/.test(pattern) && !matches(pattern, binaryName(own)));
    this.patterns = [...INTERNAL_CLASSES, ...jdk, ...named];
  }

  private isLibrary(name: string): boolean {
    return !isJdkClass(name) && !this.debuggee.target.isProjectClass(name.replace(/(?<=[^/$])\$[^/]*$/, ''));
  }

  excludes(className: string): boolean {
    return this.patterns.some((pattern) => matches(pattern, binaryName(className)));
  }

  /** Whether a step that arrives in this method should continue. */
  skips({ host, name, isInternal }: MethodInfo): boolean {
    const { filters, exempt, debuggee } = this;
    if (isInternal || this.excludes(host.name)) return true;
    if (
      filters.skipClasses?.includes('$Libraries') &&
      this.isLibrary(host.name) &&
      !(exempt && this.isLibrary(exempt.owner))
    ) {
      const place = packageOf(host.name);
      const isShared = [...debuggee.base.classNames()].some((own) => own.startsWith(place));
      this.patterns.push(binaryName(isShared ? host.name : `${place}/*`));
      return true;
    }
    if (host.name === exempt?.owner && name === exempt.name) return false;
    return name === '<init>' ? !!filters.skipConstructors : name === '<clinit>' && !!filters.skipStaticInitializers;
  }
}
