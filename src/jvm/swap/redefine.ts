// Moves the classes of one reload from one version to another, all or nothing.
import { THREAD } from '../../classfile/names';
import type { Id } from '../../jdwp/codec';
import { intermediateVersions } from '../../plan/intermediate-versions';
import type { LoadedType } from '../class-index';
import type { Jvm } from '../jvm';
import type { Target } from '../target';

export interface Redefinition {
  type: LoadedType;
  bytes: Buffer;
  undo: Buffer;
  /** The intermediate versions between `undo` and `bytes`. */
  through: Buffer[];
}

export type Version = (entry: Redefinition) => Buffer;

/** `Thread`, if it has to be redefined through Instrumentation because JDWP cannot do that safely. */
const fragileThread = ({ can, classes }: Jvm): Id | undefined =>
  can.redefineThreadSafely ? undefined : classes.named(THREAD)[0]?.id;

export async function canRedefineThread({ jvm, runtime }: Target): Promise<boolean> {
  const thread = fragileThread(jvm);
  return thread === undefined || (await runtime.loadedBytes(thread)) !== undefined;
}

export class Batch {
  /** The version that the JVM has, where that is no longer `undo`. */
  private readonly current = new Map<Redefinition, Buffer>();

  constructor(
    private readonly target: Target,
    readonly entries: Redefinition[],
  ) {}

  /**
   * Takes the preliminary steps, which the program cannot notice. The returned function sends the redefinition at once,
   * so that another command can follow it without a wait.
   */
  async prepare(version: Version): Promise<(...more: { type: Id; bytes: Buffer }[]) => Promise<void>> {
    const { jvm, runtime, enhanced } = this.target;
    const moves = this.entries.map((entry) => {
      const [from, bytes] = [this.current.get(entry) ?? entry.undo, version(entry)];
      const isPlanned = from === entry.undo && bytes === entry.bytes;
      const through = !jvm.can.debug || enhanced ? [] : isPlanned ? entry.through : intermediateVersions(from, bytes);
      return { entry, type: entry.type.id, from, bytes, through };
    });
    const thread = moves.find(({ type }) => type === fragileThread(jvm));
    const others = moves.filter((move) => move !== thread);
    const takeBack = async (error: unknown): Promise<never> => {
      const moved = others.flatMap(({ type, from, through }) => (through.length > 0 ? { type, bytes: from } : []));
      if (moved.length > 0) await jvm.jdwp.redefineClasses(moved).catch(() => undefined);
      if (thread && !jvm.isClosed) await runtime.redefine(thread.type, thread.from);
      throw error;
    };
    const rounds = [0, 1].map((at) =>
      others.flatMap(({ type, through }) => (through[at] ? { type, bytes: through[at] } : [])),
    );
    const sent = rounds.filter(({ length }) => length > 0).map((classes) => jvm.jdwp.redefineClasses(classes));
    if (sent.length > 0) await Promise.all(sent).catch(takeBack);
    // Our patch of `Thread` has no effect until the other classes are in, so it may go first.
    if (thread) await runtime.redefine(thread.type, thread.bytes).catch(takeBack);
    return async (...more) => {
      if (others.length + more.length > 0) await jvm.jdwp.redefineClasses([...others, ...more]).catch(takeBack);
      for (const { entry, bytes } of moves) this.current.set(entry, bytes);
    };
  }

  async moveTo(version: Version): Promise<void> {
    const send = await this.prepare(version);
    await send();
  }
}
