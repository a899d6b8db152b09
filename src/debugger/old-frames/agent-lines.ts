// For each thread, the JVM's debug agent keeps the line table of the method in which a step by lines last began or
// ended, and does not read it again after a redefinition. This tracks when the agent's line table is out of date.
import { type Id, type Location, NULL } from '../../jdwp/codec';
import { EventKind, StepDepth, SuspendPolicy } from '../../jdwp/events';
import type { Jvm } from '../../jvm/jvm';
import type { Frame, Stacks } from '../stacks';

export class AgentLines {
  /** No step may begin before this has settled. */
  refreshed: Promise<unknown> = Promise.resolve();
  private readonly tables = new Map<Id, { of: Location; isOutdated: boolean }>();
  /** The classes that are being redefined. */
  private replacing: Id[] = [];

  constructor(
    private readonly jvm: Jvm,
    private readonly stacks: Stacks,
  ) {}

  private tableOf({ thread, location }: Frame): { isOutdated: boolean } | undefined {
    const table = this.tables.get(thread);
    return table?.of.type === location.type && table.of.method === location.method ? table : undefined;
  }

  /** For a frame without its method's id the agent has no lines, and rightly ends a step at each instruction. */
  areWrongFor(frame: Frame): boolean {
    const { location, isOld } = frame;
    if (location.method === NULL) return false;
    return isOld || this.replacing.includes(location.type) || !!this.tableOf(frame)?.isOutdated;
  }

  /** Call when a step by lines begins or ends in this frame. */
  note(frame: Frame): void {
    if (!this.tableOf(frame)) this.tables.set(frame.thread, { of: frame.location, isOutdated: false });
  }

  forget(thread: Id): void {
    this.tables.delete(thread);
  }

  beforeSwap(types: Id[]): void {
    this.replacing = types;
  }

  /** Steps by instructions are slow in a loop, so an outdated table is evicted by a step that is cancelled at once. */
  async afterSwap(isInStep: (thread: Id) => boolean): Promise<void> {
    const outdated = [...this.tables].filter(([, { of }]) => this.replacing.includes(of.type));
    this.replacing = [];
    for (const [, table] of outdated) table.isOutdated = true;
    const refresh = (thread: Id): Promise<void> =>
      this.stacks.whileSuspended(thread, async (top) => {
        if (isInStep(thread)) return;
        const step = { kind: 'step', thread, depth: StepDepth.over } as const;
        await (await this.jvm.on(EventKind.Step, SuspendPolicy.None, [step], () => undefined)).clear();
        this.note(top);
      });
    await (this.refreshed = Promise.allSettled(outdated.map(([thread]) => refresh(thread))));
  }
}
