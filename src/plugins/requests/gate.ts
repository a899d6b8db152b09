// Holds or refuses a web application's requests. HotSwapRequests.java and HotSwapRefusal.java are the other end.
import { isDeepStrictEqual } from 'node:util';
import { binaryName } from '../../classfile/names';
import { RUNTIME_PREFIX } from '../../graft/runtime-calls';
import { type Id, intValue } from '../../jdwp/codec';
import type { LoadedType } from '../../jvm/class-index';
import type { Invoker } from '../../jvm/invoker';
import { patchLoaded } from '../../jvm/remote/patch';
import type { Target } from '../../jvm/target';
import { entriesOf } from './entries';

const REQUESTS = `${RUNTIME_PREFIX}Requests`;
const REFUSAL = `${RUNTIME_PREFIX}Refusal`;
/** The runtime ends a hold by itself after five seconds without a heartbeat. */
const HEARTBEAT_MS = 500;

interface Hold {
  timer: NodeJS.Timeout;
  write(heartbeat: number): Promise<void>;
}

export interface Refusal {
  /** The body of the 503. */
  text: string;
  /** A regular expression that matches at the start of each path that is refused. */
  paths: string;
}

export class RequestGate {
  private readonly patched = new WeakSet<LoadedType>();
  private held: Hold | undefined;
  private beats = 0;
  private refusal: Refusal | undefined;

  constructor(private readonly target: Target) {}

  /** Whether the program is a web application whose entry we know. */
  get isPresent(): boolean {
    return entriesOf(this.target).length > 0;
  }

  get isHeld(): boolean {
    return !!this.held;
  }

  get isRefusing(): boolean {
    return this.refusal !== undefined;
  }

  /** Patches the entries ahead of the first hold. */
  async prepare(): Promise<void> {
    if (this.isPresent) await this.inRuntime(() => Promise.resolve());
  }

  /** New requests wait from now until `release`. Resolves when those in flight are done, or have run for seconds. */
  async hold(): Promise<void> {
    if (this.held || !this.isPresent) return;
    const { jvm } = this.target;
    await this.inRuntime(async (invoker, type) => {
      const field = await jvm.field(type, 'heartbeat');
      if (field === undefined) return;
      const write = (heartbeat: number): Promise<void> =>
        jvm.jdwp.setStatic(type, field, intValue(heartbeat)).catch(() => undefined);
      this.held = { write, timer: setInterval(() => void write(++this.beats), HEARTBEAT_MS).unref() };
      await invoker.call(type, 'hold', intValue(++this.beats));
    });
  }

  async release(): Promise<void> {
    const { held } = this;
    this.held = undefined;
    clearInterval(held?.timer);
    await held?.write(0);
  }

  /** The refusal applies to the project's applications, and outlasts a detach. */
  async setRefusal(refusal: Refusal | undefined): Promise<void> {
    if (isDeepStrictEqual(refusal, this.refusal) || !this.isPresent) return;
    const { target } = this;
    const perScope = (await target.scopes()).flatMap(
      ({ loaders, classes }) => classes.find(({ loader }) => loader === loaders[0]) ?? [],
    );
    await this.inRuntime(async (invoker) => {
      const classes = await Promise.all(perScope.map((type) => target.jvm.classes.classObjectOf(type)));
      if (!refusal) await invoker.call(REFUSAL, 'end');
      else await invoker.call(REFUSAL, 'begin', refusal.text, refusal.paths, classes);
      this.refusal = refusal;
    });
  }

  /** Patches the entries first. */
  private async inRuntime(work: (invoker: Invoker, requests: Id) => Promise<void>): Promise<void> {
    const { target, patched } = this;
    try {
      const invoker = await target.runtime.open();
      const requests = await invoker.platformType(REQUESTS);
      const due = entriesOf(target).filter(({ type }) => !patched.has(type));
      for (const { type, patch } of due) {
        await patchLoaded(target, [type], patch);
        patched.add(type);
      }
      const names = due.map(({ type }) => binaryName(type.name)).join(' ');
      if (names) await invoker.call(requests, 'awaitUnlisted', names);
      await work(invoker, requests);
    } finally {
      await target.invokeThread.release();
    }
  }
}
