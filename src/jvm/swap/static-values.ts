// Asks a JVM whether a static's value can be replaced with nothing lost. HotSwapStatics.java is the other end.
import type { Loss } from '../../diagnostics/catalogue';
import { RUNTIME_PREFIX } from '../../graft/runtime-calls';
import { booleanValue, type Id, NULL } from '../../jdwp/codec';
import { kindsOfObjects } from '../../plan/statics/known-types';
import { type Place, placesText, type StaticQuestion } from '../../plan/statics/question';
import type { Replay } from '../../plan/statics/replay';
import type { LoadedType } from '../class-index';
import { defineClass, findUnlinked, linkClass } from '../define';
import { ifThrown, type Invoker } from '../invoker';
import type { Jvm } from '../jvm';
import type { Target } from '../target';

const STATICS = `${RUNTIME_PREFIX}Statics`;

/** The ways in which the project's code is known not to change a value. */
type Facts = Pick<StaticQuestion, 'isOnlyRead' | 'parts'>;
const NO_FACTS: Facts = { isOnlyRead: false, parts: { unassigned: [], onlyRead: [] } };

/** A call that throws proves nothing: the program may change an object as it is read, and a copy may not link. */
class LossCheck {
  private readonly field: string;
  private readonly shared: string;

  constructor(
    private readonly jvm: Jvm,
    private readonly invoker: Invoker,
    private readonly host: LoadedType,
    private readonly hostObject: Id,
    private readonly question: StaticQuestion,
  ) {
    this.field = placesText([question.place]);
    this.shared = placesText(question.inputs.map(({ place }) => place));
  }

  async loss(): Promise<Loss | undefined> {
    const { place, isFinal, isReassigned, leavesThread, kinds, replay, keys } = this.question;
    if (keys && !(await this.hasAnyKey(keys))) return undefined;
    if (leavesThread) return { leavesThread, resources: await this.resources() };
    if (isFinal && (await this.isImmutable(place, NO_FACTS, this.shared, kinds))) return undefined;
    // A comparison also sees what reflection, a debugger or an earlier version of the code has written.
    const difference = replay && (await this.mayReplay()) ? await this.compare(replay) : 'unknown';
    if (difference === 'none') return undefined;
    if (difference === 'unknown' && !isReassigned && (await this.isImmutable(place, this.question, this.shared, kinds)))
      return undefined;
    return { difference: difference === 'unknown' ? undefined : difference, resources: await this.resources() };
  }

  private async hasAnyKey(keys: string[]): Promise<boolean> {
    return this.invoker
      .call(STATICS, 'hasAnyKey', this.hostObject, this.field, keys.join('\0'))
      .then(({ bits }) => bits !== 0n, ifThrown(true));
  }

  private isImmutable(place: Place, { isOnlyRead, parts }: Facts, shared: string, kinds: string): Promise<boolean> {
    const fields = [parts.unassigned, parts.onlyRead].map((names) => names.join(' '));
    const args = [this.hostObject, placesText([place]), booleanValue(isOnlyRead), ...fields, shared, kinds];
    return this.invoker.call(STATICS, 'isImmutable', ...args).then(({ bits }) => bits !== 0n, ifThrown(false));
  }

  private async mayReplay(): Promise<boolean> {
    for (const { place, isOnlyRead } of this.question.inputs)
      if (!(await this.isImmutable(place, { ...NO_FACTS, isOnlyRead }, '', kindsOfObjects(false)))) return false;
    return true;
  }

  private async loaded({ name, bytes }: Replay): Promise<Id> {
    const { jvm, invoker, host } = this;
    const loader = host.loader ?? NULL;
    const known = (await jvm.classes.withLoaders(jvm.classes.named(name))).find((type) => type.loader === loader);
    const type =
      known ??
      (await findUnlinked(jvm, invoker, loader, name)) ??
      (await defineClass(jvm, invoker, loader, name, bytes, host));
    if (!known) await linkClass(jvm, invoker, type);
    return jvm.classes.classObjectOf(type);
  }

  private async compare(replay: Replay): Promise<NonNullable<Loss['difference']> | 'none' | 'unknown'> {
    const { name, kinds } = this.question;
    try {
      const args = [this.hostObject, this.field, await this.loaded(replay), name, kinds];
      const text = await this.invoker.callForObject(STATICS, 'difference', ...args);
      if (text === NULL) return 'none';
      const [path = '', live = '', fresh = ''] = (await this.jvm.jdwp.stringValue(text)).split('\0');
      return { path, live, fresh };
    } catch (error) {
      return ifThrown('unknown' as const)(error);
    }
  }

  private async resources(): Promise<string[]> {
    // A value that the program has assigned may belong to something else.
    if (this.question.isReassigned) return [];
    return this.invoker
      .callForObject(STATICS, 'resources', this.hostObject, this.field, this.shared)
      .then(async (text) => (await this.jvm.jdwp.stringValue(text)).split(' ').filter(Boolean), ifThrown([]));
  }
}

/** Returns undefined only if it is shown that nothing would be lost. */
export async function lossIn(target: Target, host: LoadedType, question: StaticQuestion): Promise<Loss | undefined> {
  const { jvm, runtime } = target;
  return new LossCheck(jvm, await runtime.open(), host, await jvm.classes.classObjectOf(host), question).loss();
}
