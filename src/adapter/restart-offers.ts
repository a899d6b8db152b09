// When a reload changes a method in which a thread is stopped, the client is offered to restart that call. The offer
// lasts through steps, and ends when the user continues or the call is over.
import { type Frame, frameName, type Stacks } from '../debugger/stacks';

/** The body of the custom event `oldFrame`. A later event for the same thread replaces it. */
export interface OldFrame {
  threadId: number;
  /** The outermost edited frame that `restartFrame` can restart. The id stays valid through steps. */
  frameId: number;
  name: string;
}

/** The body of the custom event `oldFrameGone`. */
export type OldFrameGone = Pick<OldFrame, 'threadId'>;

export interface EventSink {
  event(name: string, body: object): void;
}

type Thread = Frame['thread'];

export class RestartOffers {
  /** The threads that were stopped or in a step at a reload, and have not been continued since. */
  private readonly followed = new Map<Thread, { offer?: { frameId: number; frame: Frame } }>();

  constructor(
    private readonly client: EventSink,
    private readonly stacks: Stacks,
    private readonly handles: {
      threads: { numberOf(thread: Thread): number };
      frames: { add(frame: Frame): number; drop(isOver: (frame: Frame) => boolean): void };
    },
  ) {}

  get isAnyOpen(): boolean {
    return [...this.followed.values()].some(({ offer }) => offer);
  }

  isOffered(frame: Frame): boolean {
    return this.followed.get(frame.thread)?.offer?.frame === frame;
  }

  follow(thread: Thread): void {
    if (!this.followed.has(thread)) this.followed.set(thread, {});
  }

  /** Updates the offer for a stopped thread. An unchanged offer is sent again only if `afterReload` is true. */
  async renew(thread: Thread, afterReload = false): Promise<void> {
    const state = this.followed.get(thread);
    if (!state) return;
    const frame = (await this.stacks.visible(thread)).findLast(({ isOutdated, obstacle }) => isOutdated && !obstacle);
    if (this.followed.get(thread) !== state) return;
    if (!frame) return this.withdraw(thread);
    const isSame = state.offer?.frame.depth === frame.depth;
    if (isSame && !afterReload) return;
    const { threads, frames } = this.handles;
    if (!state.offer || !isSame) state.offer = { frameId: frames.add(frame), frame };
    const body: OldFrame = { threadId: threads.numberOf(thread), frameId: state.offer.frameId, name: frameName(frame) };
    this.client.event('oldFrame', body);
  }

  /** Withdraws offers whose call has returned during a step that never stopped again, as at the end of a request. */
  endReturned(): void {
    for (const [thread, { offer }] of this.followed)
      if (offer && !this.stacks.isStillRunning(offer.frame)) this.withdraw(thread);
  }

  end(thread: Thread): void {
    this.withdraw(thread);
    this.followed.delete(thread);
  }

  private withdraw(thread: Thread): void {
    const state = this.followed.get(thread);
    if (!state?.offer) return;
    const { frame } = state.offer;
    state.offer = undefined;
    this.handles.frames.drop((other) => other === frame);
    this.client.event('oldFrameGone', { threadId: this.handles.threads.numberOf(thread) } satisfies OldFrameGone);
  }

  endAll(): void {
    for (const thread of this.followed.keys()) this.end(thread);
  }
}
