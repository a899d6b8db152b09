// Names the capabilities of a JVM, which follow from its Java version and from how it is reached.

/** Our agent answers only the JDWP commands that a reload needs. */
export type Via = 'debugPort' | 'agent';

export interface Capabilities {
  /** Java 9's module system, and the `jdk.internal` classes that came with it. */
  useModules: boolean;
  readArgumentFiles: boolean;
  /** Our runtime can load an agent from inside, to read a loaded class back. */
  attachToItself: boolean;
  /** A stack trace names no source file for a call that began before its class was redefined. */
  markOldFrames: boolean;
  /** `-XX:ArchiveClassesAtExit`. */
  archiveClasses: boolean;
  /** In Java 8 and 11, a breakpoint also goes into old code that has kept the method's id. */
  breakOnlyInNewCode: boolean;
  /** With `server=n`, the debug agent of Java 8 and 11 closes standard input when the debugger leaves. */
  keepInputOnDetach: boolean;
  /** Up to Java 17, native code makes a method's first calls by reflection, and such a frame cannot be restarted. */
  restartReflectiveCalls: boolean;
  runVirtualThreads: boolean;
  /**
   * Up to Java 19, the JDK's debug agent keeps a breakpoint of its own in `Thread`. JDWP's RedefineClasses frees it,
   * and the debug agent frees it again when the debugger leaves, which can crash the program.
   */
  redefineThreadSafely: boolean;
  /** Suspend threads, read their frames, and set breakpoints. */
  debug: boolean;
  /** Tell which objects refer to an object, and whether there are arrays of a type. */
  traceReferences: boolean;
  /** Report a class before its code runs, and tell its status and its constant pool. */
  followClassLoading: boolean;
  /** Search the heap without stopping the program. */
  walkHeapWhileRunning: boolean;
}

export const capabilitiesOf = (version: number, via: Via = 'debugPort'): Capabilities => ({
  useModules: version >= 9,
  readArgumentFiles: version >= 9,
  attachToItself: version >= 9,
  markOldFrames: version >= 11,
  archiveClasses: version >= 13,
  breakOnlyInNewCode: version >= 17,
  keepInputOnDetach: version >= 17,
  restartReflectiveCalls: version >= 18,
  runVirtualThreads: version >= 21,
  redefineThreadSafely: version >= 20 || via === 'agent',
  debug: via === 'debugPort',
  traceReferences: via === 'debugPort',
  followClassLoading: via === 'debugPort',
  walkHeapWhileRunning: via === 'agent',
});
